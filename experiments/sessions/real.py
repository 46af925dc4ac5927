"""Runs a session in real time: starts the device, the display and the recorder, and stops them."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from queue import SimpleQueue

from flipmark.acquisition.devices import NO_DEVICE
from flipmark.acquisition.lsl import use_network
from flipmark.acquisition.outlets import SessionOutlets
from flipmark.acquisition.recorder.process import start_recorder
from flipmark.acquisition.wakefulness import kept_awake
from flipmark.errors import InputError
from flipmark.experiments.audits import flash_risk
from flipmark.experiments.calibration.store import stored_latency
from flipmark.experiments.definition.loader import Experiment, load_experiment
from flipmark.experiments.dry_run import expectation, needed_channels
from flipmark.experiments.planning import assumed_refresh_hz, make_schedule, session_codes
from flipmark.experiments.presentation.contact import note_contact, show_contact
from flipmark.experiments.presentation.control import SessionControl
from flipmark.experiments.presentation.dialogues import AnswerScript
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.presentation.highlighting import Highlighter, LiveDetector
from flipmark.experiments.presentation.presenter import Presenter
from flipmark.experiments.randomness import SeededRandom
from flipmark.experiments.rounding import rounding_warnings
from flipmark.experiments.schedule import Schedule
from flipmark.experiments.screen_check import screen_warnings
from flipmark.experiments.sessions.cables import (
    open_cables,
    trigger_details,
    trigger_streams,
    with_port,
)
from flipmark.experiments.sessions.changes import changed_equipment
from flipmark.experiments.sessions.description import describe_session
from flipmark.experiments.sessions.equipment import (
    check_sources,
    connect_device,
    device_request,
    display_warnings,
    open_psychopy,
)
from flipmark.experiments.sessions.failed_start import announce_failure
from flipmark.experiments.sessions.identity import id_doubt
from flipmark.experiments.sessions.recorder_status import RecorderProcessStatus
from flipmark.experiments.sessions.resuming import session_history
from flipmark.experiments.sessions.setting_up import Readiness, SetUp
from flipmark.experiments.sessions.sound import align_sound, open_sound
from flipmark.experiments.trigger_codes import trigger_warnings
from flipmark.interrupts import deferred_interrupts
from flipmark.logs import session_log
from flipmark.outputs import writable_folder
from flipmark.participants import participant_id
from flipmark.progress import Progress, silent
from flipmark.stimuli.display.base import Display
from flipmark.stimuli.display.psychopy_setup import require_screen
from flipmark.streams import MARKERS

WATCHED = AnswerScript(page_s=2.5, key_s=0.4)
UNWATCHED = AnswerScript(page_s=0.1, key_s=0.05)
_LOGGED_DETAILS = ("experiment", "display", "detector", "resumes_at")

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class SessionResult:
    """Says how a session ended.

    Attributes
    ----------
    path : Path or None
        The recording, or None if there was nothing left to resume.
    completed : bool
        Whether the session reached the end of its plan.
    reason : str
        Why it ended early. It is empty if the session is complete.
    late_frames : int
        How many timed flips came after the refresh that they were due at.
    """

    path: Path | None
    completed: bool
    reason: str
    late_frames: int


@dataclass(frozen=True, slots=True)
class SessionOptions:
    """Holds the options of `run`, with the display and the script that they stand for."""

    open_display: Callable[[], Display]
    script: AnswerScript | None
    progress: Progress
    device: str | None = None
    resume: bool = False
    ignore_checks: bool = False
    orders: SimpleQueue[str] | None = None
    offscreen: bool = False
    accept_flash_risk: bool = False
    allow_placeholders: bool = False
    detector: LiveDetector | None = None
    session: int | str | None = None
    trigger_port: str | None = None
    # The console's: is called until it returns True, and the session then starts. Faults, a flash
    # risk and placeholders are passed to it for the operator to accept, and are not refused.
    is_confirmed: Callable[[Readiness], bool] | None = None
    on_start: Callable[[], None] = lambda: None  # Just before the first marker.


def run(
    experiment: str | Path,
    participant: str,
    out_dir: str | Path,
    *,
    session: int | str | None = None,
    device: str | None = None,
    trigger_port: str | None = None,
    unattended: bool = False,
    headless: bool = False,
    resume: bool = False,
    ignore_checks: bool = False,
    accept_flash_risk: bool = False,
    allow_placeholders: bool = False,
    orders: SimpleQueue[str] | None = None,
    detector: LiveDetector | None = None,
    network: str | None = None,
    progress: Progress = silent,
) -> SessionResult:
    """Run a session and record it, as ``flipmark run`` does. Call it from the main thread.

    Parameters
    ----------
    experiment : str or Path
        An experiment file, or the name of a built-in protocol.
    participant : str
        The participant's id, of letters, digits and hyphens.
    out_dir : str or Path
        The folder under which the recording and its log are written.
    session : int or str, optional
        The visit's number or name, which several tasks can share. By default, the next number.
    device : str, optional
        A kind of device, in place of the file's.
    trigger_port : str, optional
        The port for triggers, in place of the file's, or ``none`` to send none.
    unattended : bool
        Script the answers, and wait for no one.
    headless : bool
        Do as with `unattended`, and draw off screen.
    resume : bool
        Continue this participant's last session, or the one that `session` names.
    ignore_checks : bool
        Record despite a wrong rate, a wrong clock or a full disk.
    accept_flash_risk : bool
        Show a session that fails the flash audit.
    allow_placeholders : bool
        Record a person although the pictures are placeholders.
    orders : queue.SimpleQueue of str, optional
        Takes the operator's orders, such as "pause", from another thread.
    detector : optional
        What `flipmark.live.live_detector` yields. It highlights the surprises that it finds.
    network : {"local", "lab"}, optional
        Whether LSL looks for streams on this machine alone, which is the default.
    progress : callable, optional
        Is given a line of text at each stage, and for each warning and alarm.

    Returns
    -------
    SessionResult
        The recording's `path`, whether it was `completed`, the `reason` if not, and its
        `late_frames`.
    """
    use_network(network)
    with announce_failure(str(participant), Path(experiment).stem) as started:
        loaded = load_experiment(experiment, decode_pictures=True, progress=progress)
        if not headless:
            require_screen()
        options = SessionOptions(
            partial(open_psychopy, loaded.file.display, offscreen=headless),
            UNWATCHED if headless else WATCHED if unattended else None,
            progress,
            device,
            resume,
            ignore_checks,
            orders,
            offscreen=headless,
            accept_flash_risk=accept_flash_risk,
            allow_placeholders=allow_placeholders,
            detector=detector,
            session=session,
            trigger_port=trigger_port,
            on_start=started.set,
        )
        return run_session(loaded, participant, out_dir, options)


def run_session(
    experiment: Experiment, participant: str, out_dir: str | Path, options: SessionOptions
) -> SessionResult:
    """Run and record a session of an experiment that is already loaded.

    All that can be refused without a window is refused before one opens.
    """
    participant = participant_id(participant)
    experiment = experiment.assigned_to(participant)
    file = experiment.file
    history = session_history(
        Path(out_dir), participant, experiment.task, resume=options.resume, session=options.session
    )
    schedule = make_schedule(experiment, participant, assumed_refresh_hz(experiment), history.order)
    kind = options.device or file.device.kind
    if detector := options.detector:
        _require_detectable(schedule, kind)
    triggers = with_port(file.triggers, options.trigger_port)
    session_codes(experiment, schedule)
    placeholders = experiment.placeholder_sets(schedule)
    driver = None if kind == NO_DEVICE else experiment.driver(kind)
    has_person = not driver.is_simulated if driver else options.script is None
    if placeholders and has_person and not (options.allow_placeholders or options.is_confirmed):
        raise _placeholder_refusal(placeholders)
    out = writable_folder(out_dir)
    history.require_same(experiment, schedule)
    if not (segments := history.remaining(schedule.segments)):
        history.note_complete(out)
        return SessionResult(None, True, "", 0)
    needs_consent = not (options.offscreen or options.accept_flash_risk)
    risk = (needs_consent and flash_risk(experiment, schedule)) or ""
    if risk and not options.is_confirmed:
        raise _flash_refusal(risk)
    is_known_to_return = options.resume or options.session is not None
    doubt = id_doubt(out, participant, is_known_to_return=is_known_to_return)
    name = history.next_run
    path = name.path_in(out)
    writable_folder(path.parent)

    def progress(message: str) -> None:
        """Log a message, and show it to the operator."""
        _log.info("%s", message)
        options.progress(message)

    with session_log(path.with_suffix(".log")), ExitStack() as stack:
        if doubt:
            progress(f"Warning: {doubt}")
        stack.enter_context(kept_awake())
        attended = options.script is None
        soundtrack, sound_warnings = stack.enter_context(
            open_sound(segments, attended=attended, offscreen=options.offscreen)
        )
        outlets = stack.enter_context(closing(SessionOutlets(*trigger_streams(triggers, kind))))
        buttons = file.buttons if attended else None
        cables = stack.enter_context(open_cables(triggers, buttons, outlets))
        seed = SeededRandom("eeg", file.seed, name).seed
        request = device_request(file.device, outlets.uids[MARKERS.name], seed, progress)
        request = replace(request, channels=needed_channels(file), expected=expectation(file))
        sources = stack.enter_context(connect_device(kind, driver, file.device, request))
        goes_on = options.ignore_checks or bool(options.is_confirmed)
        meter, preflight = check_sources(sources, out, schedule.duration_s, goes_on)
        about = {"participant": participant, "task": experiment.task, "device": sources.details}
        set_up = SetUp(outlets, about)
        if options.is_confirmed:
            others = [text for text in preflight.warnings if text not in preflight.faults]
            others += [*sound_warnings, *schedule.warnings]
            found = partial(Readiness, preflight.faults, others, risk, placeholders * has_person)
            stack.enter_context(set_up).wait(options.is_confirmed, found, meter)
        scoring = detector.attach(sources.streams[0].uid(), sources.details) if detector else {}

        progress("Measuring the display")
        display = stack.enter_context(closing(options.open_display()))
        schedule = make_schedule(experiment, participant, display.info.nominal_hz, history.order)
        segments = history.remaining(schedule.segments)
        preflight.warnings += [*scoring.get("warnings", ()), *sound_warnings, *schedule.warnings]
        preflight.warnings += display_warnings(display.info)
        preflight.warnings += rounding_warnings(experiment, schedule)
        codes = session_codes(experiment, schedule)
        preflight.warnings += trigger_warnings(experiment, schedule, codes) if triggers else []
        if display.info.kind != "none":
            preflight.warnings += file.display.size_warnings(display.info.size_px)
            preflight.warnings += screen_warnings(experiment, schedule, display.info.size_px)
        pace = "locked to the display" if display.info.locked else "paced in software"
        progress(f"Flips: {display.info.refresh_hz:.2f} Hz, {pace}")
        first_sequence = next((s.sequence for s in segments if s.sequence), None)
        latency = stored_latency(file.display.screen, display.info)
        description = describe_session(
            experiment,
            name,
            schedule,
            display=display.info,
            device=sources.details,
            scripted=options.script is not None,
            latency=latency,
            resumes_at=first_sequence if options.resume else None,
            flash_risk_accepted=options.accept_flash_risk or bool(risk),
        )
        description["order"] = history.order
        description["sound"] = align_sound(soundtrack, latency) if soundtrack else None
        description["triggers"] = trigger_details(triggers, codes)
        description["detector"] = scoring.get("details")
        description["changes"] = changed_equipment(history.starts, description)
        _log.info("%s", {key: description[key] for key in _LOGGED_DETAILS})
        preflight.warnings += description["changes"]
        for warning in preflight.warnings:
            progress(f"Warning: {warning}")
        # The real refresh rate and screen can make a risk of what passed with the assumed ones.
        if needs_consent and not risk and not (flashes := description["audits"]["flash"])["passed"]:
            raise _flash_refusal(f"On this display: {flashes['text']}")

        interrupted = stack.enter_context(deferred_interrupts())
        uids = [*(info.uid() for info in sources.streams), *outlets.uids.values()]
        if detector and not detector.trouble():  # The recorder would insist on a dead one's stream.
            uids.append(scoring["scores_uid"])
        recorder = start_recorder(path, uids)
        stack.callback(lambda: recorder.stop(sent_by_uid=outlets.sent_by_uid()))
        stack.callback(cables.finish)
        progress(f"Recording into {path}")
        writer = EventWriter(outlets, cables.triggers(codes))
        control = SessionControl(
            writer,
            display.clock,
            RecorderProcessStatus(recorder, interrupted),
            channels=meter.labels if meter else (),
            orders=options.orders,
            notify=progress,
            cable_alarms=cables.alarms,
        )
        highlighter = Highlighter(detector, display, writer, progress) if detector else None
        loop = FrameLoop(
            display, writer, control, soundtrack, highlighter, file.words, cables.pressed_buttons
        )
        step = note_contact if options.is_confirmed else show_contact
        opening = partial(step, meter, preflight) if meter else None
        set_up.has_started = True
        options.on_start()
        presenter = Presenter(loop, options.script)
        reason = presenter.present(segments, description, opening, schedule.segments)
        _log.info("Ended with %d late frame(s): %s.", loop.late_frames, reason or "complete")
    if not recorder.state.get("closed"):
        reason = reason or str(recorder.failure()).rstrip(".")
    return SessionResult(path, not reason, reason, loop.late_frames)


def _require_detectable(schedule: Schedule, device_kind: str) -> None:
    """Refuse a live model in a session that has no clip or no EEG."""
    if not any(schedule.playbacks()):
        raise InputError(
            "A model highlights surprises in video, but this experiment has no 'video' step. "
            "Leave out --model; 'flipmark rank' scores a recording afterwards."
        )
    if device_kind == NO_DEVICE:
        raise InputError("A model needs EEG, but the device is 'none'. Add --device.")


def _placeholder_refusal(sets: list[str]) -> InputError:
    """Return the error for placeholders that would be shown to a person."""
    return InputError(
        f"These sets are placeholders, which evoke nothing in a person: {', '.join(sets)}. "
        "Name your own files under 'stimuli' ('flipmark new' copies a protocol to "
        "edit). To rehearse, add --device simulated, or --allow-placeholders."
    )


def _flash_refusal(risk: str) -> InputError:
    """Return the error for a flash risk that has not been accepted."""
    return InputError(
        f"{risk}\nSlow the pictures down or make them smaller. Or, if the participant has been "
        "screened for photosensitivity and has consented, add --accept-flash-risk."
    )
