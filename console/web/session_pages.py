"""Takes one session from its set-up to its result."""

import os

from starlette.responses import Response

from flipmark.acquisition.cables.listing import ports
from flipmark.acquisition.devices import NO_DEVICE
from flipmark.acquisition.lsl import use_network
from flipmark.console.jobs.queue import ASKED_FOR, ConsoleJob
from flipmark.console.sessions.desk import END, SIMULATED, START, SessionRequest
from flipmark.console.study.recordings import PRACTICE, Slot
from flipmark.console.study.roster import Roster
from flipmark.console.study.tasks import StudyTask
from flipmark.console.web.office import Office, slot_of
from flipmark.console.web.replies import Fields, go_to, page, slot_in
from flipmark.errors import InputError
from flipmark.wording import listed

_PORT_USES = {"triggers": "Triggers", "buttons": "Button box", "device": "The board's dongle"}
_PLAIN_ORDERS = ("pause", "go", "redo", END)
_ORDERS_WITH_TEXT = ("note", "bad", "good")
_OWN_SOURCES = {
    "lsl": "The amplifier's LSL stream, once its software sends one",
    "muse": "The Muse that is in range",
    NO_DEVICE: "None here: the amplifier's own software records it",
}
_NAMED_DEVICE = "The device that the experiment file names"
_STREAM = "{0.name}: {0.channel_count} channels at {0.nominal_rate_hz:g} Hz, on LSL"
_LONGEST_NOTE = 1000


def show_set_up(office: Office, fields: Fields) -> Response:
    """Offer the streams, headsets and ports that are found."""
    if office.desk.running():
        return go_to("session")
    roster, slot = office.roster(), slot_in(fields)
    task = _runnable(roster, slot)
    sources, last = _allowed_sources(office, roster, slot), office.desk.request()
    remembered = last if last and last.task == slot.task and last.source != SIMULATED else None
    preferred = [remembered.source] if remembered else []
    preferred += [SIMULATED] * (slot.participant == PRACTICE)
    return page(
        "set-up",
        roster=roster,
        cell=roster.cell(slot),
        sources=sources,
        chosen=next((each for each in preferred[::-1] if each in sources), next(iter(sources))),
        scan=office.jobs.get("scan"),
        ports=ports(),
        exists=os.path.exists,
        port_uses=_port_uses(task),
        chosen_ports=remembered.ports if remembered else {},
        elsewhere=office.monitor.local_session(),
        jobs=office.jobs,
    )


def look_for_headsets(office: Office, fields: Fields) -> Response:
    """Scan for Muses."""
    office.jobs.want("scan", ConsoleJob("scan", {}, None, ASKED_FOR), anew=True)
    return go_to(f"set-up?{slot_in(fields).query}")


def connect(office: Office, fields: Fields) -> Response:
    """Start the session's process, which connects the device and waits for Start."""
    if office.desk.running():
        return go_to("session")
    if (whose := office.monitor.local_session()) and not office.desk.is_busy():
        raise InputError(
            f"A session of participant {whose[0]} is under way on this computer. Wait for its end."
        )
    roster, slot = office.roster(), slot_in(fields)
    task, source = _runnable(roster, slot), fields.get("source", "")
    if source not in _allowed_sources(office, roster, slot):
        raise InputError("That source of EEG is no longer found. Go back, and choose again.")
    chosen = {use: fields.get(f"port.{use}", "") for use in _port_uses(task)}
    if gone := set(chosen.values()) - {"", "none", *ports()}:
        raise InputError(f"The port {listed(gone)} is no longer there. Go back, and choose again.")
    request = SessionRequest(
        experiment=str(task.path),
        out_dir=str(roster.folder_for(slot.participant)),
        participant=slot.participant,
        session=slot.session,
        task=slot.task,
        resume=slot in roster.recorded,
        source=source,
        ports={use: port for use, port in chosen.items() if port},
        headless=office.headless,
        network=use_network(),
    )
    office.desk.ask_for(request, office.start)
    return go_to("session")


def show_session(office: Office, fields: Fields) -> Response:
    """Show the monitor with the session's controls, or go on to its result."""
    if not (state := office.desk.state()):
        return go_to("./")
    if state.phase == "over":
        return go_to(f"result?{slot_of(state).query}&ended=1")
    return page("session", state=state, slot=slot_of(state), name=office.root.name)


def start_session(office: Office, fields: Fields) -> Response:
    """Start the session that is set up, if the operator has acknowledged each doubt."""
    state = office.desk.running()
    if not state or state.request.token != fields.get("token") or state.phase == "connecting":
        raise InputError(
            "That session is not ready to start. Go to the study, and set it up again."
        )
    if any(f"accept.{doubt}" not in fields for doubt in state.doubts):
        raise InputError("Tick each box first, or cancel the set-up.")
    if state.phase == "set-up" and office.monitor.local_session_count > 1:
        raise InputError("Another session has begun on this computer. Wait for its end.")
    office.desk.give_order(START)
    return go_to("session")


def give_order(office: Office, fields: Fields) -> Response:
    """Hand the operator's order to the session that their page shows."""
    state, order = office.desk.running(), fields.get("order", "")
    if not state or state.request.token != fields.get("token"):
        raise InputError("That session is over, so nothing was done.")
    if order in _ORDERS_WITH_TEXT:
        if not (text := " ".join(fields.get("text", "").split())[:_LONGEST_NOTE]):
            raise InputError("Type the note first.")
        order = f"{order} {text}"
    elif order not in _PLAIN_ORDERS:
        raise InputError("That is no order.")
    office.desk.give_order(order)
    return go_to("session")


def show_result(office: Office, fields: Fields) -> Response:
    """Say whether a recording is usable, or why its session has not begun."""
    roster, slot = office.roster(), slot_in(fields)
    if slot not in roster.recorded:
        roster.task(slot.task, slot.participant)
    cell, state = roster.cell(slot), office.desk.state()
    own = state if state and slot_of(state) == slot else None
    if own and own.phase != "over":
        return go_to("session")
    return page(
        "result",
        roster=roster,
        cell=cell,
        job=office.own_report(roster, cell, is_awaited=True),
        last=own,
        is_news="ended" in fields,
        person=roster.people.get(slot.participant),
        jobs=office.jobs,
    )


def analyze_again(office: Office, fields: Fields) -> Response:
    """Try a session's report once more."""
    roster, slot = office.roster(), slot_in(fields)
    office.own_report(roster, roster.cell(slot), is_awaited=True, anew=True)
    return go_to(f"result?{slot.query}")


def _runnable(roster: Roster, slot: Slot) -> StudyTask:
    """Return a slot's experiment, or refuse a slot that is done, or whose form is incomplete."""
    task, cell = roster.task(slot.task, slot.participant), roster.cell(slot)
    whose = f"Participant {slot.participant}"
    if cell.state == "done":
        raise InputError(f"{whose} has done {slot.task} in session {slot.session} already.")
    if slot.participant == PRACTICE:
        return task
    # A session that was begun in a terminal has no form, so only a stated no bars its resume.
    person = roster.person(slot.participant)
    if missing := roster.missing_answers(person, only_denied=bool(cell.recorded)):
        raise InputError(f"{whose}'s form lacks: {listed(missing)}. Fill it in on their page.")
    return task


def _allowed_sources(office: Office, roster: Roster, slot: Slot) -> dict[str, str]:
    """Return the sources for a slot. A resume never joins simulated and real EEG."""
    sources = _sources(office, roster.task(slot.task, slot.participant))
    if not (recorded := roster.recorded.get(slot)):
        return sources
    alike = {k: text for k, text in sources.items() if (k == SIMULATED) == recorded.is_simulated}
    return alike or {"file": _NAMED_DEVICE}


def _sources(office: Office, task: StudyTask) -> dict[str, str]:
    """Describe each source of EEG that can be chosen, with the likeliest first."""
    kind, scan = task.device_kind, office.jobs.get("scan")
    streams = {
        f"lsl:{header.name}": _STREAM.format(header)
        for header in office.monitor.eeg_streams()
        if header.desc.get("simulated") != "true" and not header.name.startswith("flipmark-")
    }
    muses = {
        f"muse:{address}": f"{name}, over Bluetooth"
        for name, address in (scan and scan.result) or ()
    }
    own = {"file": _OWN_SOURCES.get(kind, f"The experiment's own device ({kind})")}
    is_named = task.setting("device", "stream", "kind") or task.setting("device", "address", "kind")
    if is_named:
        own = {"file": _NAMED_DEVICE}
    simulated = {SIMULATED: "A simulated participant, who also gives the answers"}
    if kind == SIMULATED:
        return streams | muses | simulated
    if kind in ("lsl", "muse") and not is_named:
        return (streams | muses if kind == "lsl" else muses | streams) | own | simulated
    return own | streams | muses | simulated


def _port_uses(task: StudyTask) -> dict[str, tuple[str, str]]:
    """Return what each port of an experiment is for, with the one that its file names."""
    named = {
        use: task.setting(use, "port", "kind" if use == "device" else "port") for use in _PORT_USES
    }
    return {use: (_PORT_USES[use], port) for use, port in named.items() if port}
