"""Records a session that the user's own PsychoPy script presents."""

import atexit
import logging
import math
import sys
import threading
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from types import TracebackType
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import ValidationError

from flipmark import events
from flipmark.acquisition.devices import NO_DEVICE, driver_class
from flipmark.acquisition.lsl import lsl_clock_s, use_network
from flipmark.acquisition.outlets import SessionOutlets
from flipmark.acquisition.recorder.process import start_recorder
from flipmark.acquisition.wakefulness import kept_awake
from flipmark.clocks import offset_s
from flipmark.errors import FlipmarkError, InputError
from flipmark.experiments.definition.cables import TriggersSection
from flipmark.experiments.definition.loader import task_name
from flipmark.experiments.definition.model import device_model
from flipmark.experiments.presentation.control import SessionControl, SessionOver
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.randomness import SeededRandom
from flipmark.experiments.schedule import Marker
from flipmark.experiments.sessions.cables import open_cables, trigger_details, trigger_streams
from flipmark.experiments.sessions.description import describe_run
from flipmark.experiments.sessions.equipment import check_sources, connect_device, device_request
from flipmark.experiments.sessions.recorder_status import RecorderProcessStatus
from flipmark.experiments.sessions.resuming import session_history
from flipmark.logs import session_log
from flipmark.outputs import writable_folder
from flipmark.participants import participant_id
from flipmark.problems import argument_problems
from flipmark.progress import Progress
from flipmark.sections import Section
from flipmark.streams import MARKERS
from flipmark.trials import ColumnValue

_WATCH_EVERY_S = 0.25
_LEEWAY_S = 1.0  # For a reaction time from a keyboard's clock, which may have started early.
_ASSUMED_LENGTH_S = 3600.0  # For the check of the disk.
_OF_A_RESPONSE = ("answer", "correct", "reaction_s")
_OWN_MARKERS = ("session/", "block/")  # The loader goes by these, and by their details.

_Keys = TypeVar("_Keys", bound=Section)

_log = logging.getLogger(__name__)


def _to_terminal(message: str) -> None:
    """Print a line for the operator."""
    print(message, file=sys.stderr, flush=True)


def _cell(name: str, value: object, is_of_a_response: bool) -> ColumnValue:
    """Return a keyword's value as it is stored, or refuse one that no table could hold."""
    if is_of_a_response and isinstance(value, list | tuple):  # Builder lists the presses.
        value = value[0] if value else None
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, ColumnValue):
        raise InputError(f"The column '{name}' holds {value!r}. Use text, a number or a bool.")
    is_blank = (isinstance(value, float) and math.isnan(value)) or (
        is_of_a_response and value == ""
    )
    return None if is_blank else value


def _validated(model: type[_Keys], written: object, argument: str) -> _Keys:
    """Read an argument that holds keys of an experiment file, or refuse it."""
    try:
        return model.model_validate(written)
    except ValidationError as error:
        raise InputError(f"{argument}: {next(argument_problems(error, model)).text}") from error


def recorded_session(
    name: str,
    participant: str,
    out_dir: str | Path,
    *,
    device: str | Mapping[str, Any] = "lsl",
    triggers: Mapping[str, Any] | None = None,
    session: int | str | None = None,
    ignore_checks: bool = False,
    network: str | None = None,
    progress: Progress = _to_terminal,
) -> "RecordedSession":
    """Check the device and start recording, for a PsychoPy script of your own.

    Use the result in a ``with`` statement, or call its `close`. However the script ends, the file
    is whole.

    Parameters
    ----------
    name : str
        The task, which goes into the file's name.
    participant : str
        The participant's id, of letters, digits and hyphens.
    out_dir : str or Path
        The folder under which the recording and its log are written.
    device : str or mapping
        A kind of device, or the keys that an experiment file has under `device`.
    triggers : mapping, optional
        The keys that an experiment file has under `triggers`, with `codes`.
    session : int or str, optional
        The visit's number or name. By default, the next number.
    ignore_checks : bool
        Record despite a wrong rate, a wrong clock or a full disk.
    network : {"local", "lab"}, optional
        Whether LSL looks for streams on this machine alone, which is the default.
    progress : callable
        Is given each stage, warning and alarm as a line of text. By default they are printed.

    Returns
    -------
    RecordedSession
        It is recording.
    """
    use_network(network)
    written = dict(device) if isinstance(device, Mapping) else device
    section = _validated(device_model(written), written, "device")
    cable = _validated(TriggersSection, dict(triggers), "triggers") if triggers else None
    codes = (cable and cable.codes) or {}
    if cable and not codes:
        raise InputError(
            "triggers: list the 'codes', since a script has no plan to deal them from."
        )
    driver = None
    if section.kind != NO_DEVICE:
        own = driver_class(section.kind)
        driver = own.model_construct(**{key: getattr(section, key) for key in own.model_fields})
    out = writable_folder(out_dir)
    whose = participant_id(participant)
    run = session_history(out, whose, task_name(name), resume=False, session=session).next_run
    path = run.path_in(out)
    writable_folder(path.parent)

    def notify(message: str) -> None:
        """Log a message, and show it to the operator."""
        _log.info("%s", message)
        progress(message)

    with ExitStack() as stack:
        stack.enter_context(session_log(path.with_suffix(".log")))
        stack.enter_context(kept_awake())
        outlets = stack.enter_context(
            closing(SessionOutlets(*trigger_streams(cable, section.kind)))
        )
        cables = stack.enter_context(open_cables(cable, None, outlets))
        seed = SeededRandom("eeg", run).seed
        request = device_request(section, outlets.uids[MARKERS.name], seed, notify)
        sources = stack.enter_context(connect_device(section.kind, driver, section, request))
        meter, preflight = check_sources(
            sources, out, _ASSUMED_LENGTH_S, ignore_checks, "ignore_checks=True"
        )
        contact = meter.verdicts() if meter else {}
        if meter:
            meter.close()
        poor = [f"{label} is {verdict}" for label, verdict in contact.items() if verdict != "good"]
        for warning in [*preflight.warnings, *[f"Contact: {', '.join(poor)}."] * bool(poor)]:
            notify(f"Warning: {warning}")
        recorder = start_recorder(
            path, [*(each.uid() for each in sources.streams), *outlets.uids.values()]
        )
        stack.callback(lambda: recorder.stop(sent_by_uid=outlets.sent_by_uid()))
        stack.callback(cables.finish)
        notify(f"Recording into {path}")
        writer = EventWriter(outlets, cables.triggers(codes))
        status = RecorderProcessStatus(recorder, threading.Event())
        control = SessionControl(
            writer, lsl_clock_s, status, notify=notify, cable_alarms=cables.alarms
        )
        description = describe_run(run, sources.details) | {
            "triggers": trigger_details(cable, codes)
        }
        writer.mark(Marker(events.SESSION_START, description), lsl_clock_s())
        writer.mark(Marker(events.PREFLIGHT_END, preflight.details), lsl_clock_s(), contact=contact)
        about = {key: description[key] for key in ("participant", "task", "device")}
        writer.update_status(lsl_clock_s(), **about, state="running")
        return RecordedSession(path, writer, control, stack.pop_all())


class RecordedSession:
    """Marks what a script shows, while the EEG is recorded. Make it with `recorded_session`.

    Attributes
    ----------
    path : Path
        The recording.
    """

    def __init__(
        self, path: Path, writer: EventWriter, control: SessionControl, stack: ExitStack
    ) -> None:
        self.path = path
        self._writer, self._control, self._stack = writer, control, stack
        self._lock, self._is_closed = threading.RLock(), threading.Event()
        self._failure = ""
        self._position, self._stimulus_s, self._is_practice = 0, 0.0, False
        self._watcher = threading.Thread(target=self._watch, name="flipmark", daemon=True)
        self._watcher.start()
        atexit.register(self._end, "the script ended without closing the session")

    @property
    def alarm(self) -> str:
        """Return the alarms that stand, in words, such as a silent amplifier; else no text."""
        return self._control.alarm_text

    def mark_on_flip(self, window: Any, marker: str, /, **columns: object) -> None:
        """Send a marker with the time of a window's next flip.

        Parameters
        ----------
        window : psychopy.visual.Window
            In a script from Builder, ``win``.
        marker : str
            ``stimulus/LABEL`` makes a row of the trial table, and ``practice/LABEL`` one that is
            not analysed. Any other text is only stored.
        **columns
            The trial's columns: texts, numbers, flags or None.
        """
        from psychopy.logging import defaultClock

        def send() -> None:
            """Send the marker with the flip's own time, which other callbacks cannot delay."""
            self._send(checked, window._frameTime + offset_s(defaultClock.getTime, lsl_clock_s))

        checked = self._marker(marker, columns)
        window.callOnFlip(send)

    def mark(self, marker: str, /, **columns: object) -> None:
        """Send a marker now.

        Parameters
        ----------
        marker : str
            As for `mark_on_flip`. ``response/key`` answers the latest stimulus.
        **columns
            As for `mark_on_flip`. Those of a response join its stimulus's: `answer` as `response`,
            `correct`, and `reaction_s`, which is otherwise the time from the stimulus to this call.
        """
        stamp_s = lsl_clock_s()
        self._send(self._marker(marker, columns), stamp_s)

    def close(self) -> None:
        """End the session as complete, and finish its file."""
        self._end("")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        if isinstance(error, SystemExit):
            self._end("the script quit")
        else:
            self._end(f"the script raised {kind.__name__}" if kind else "")

    def _marker(self, text: str, columns: Mapping[str, object]) -> Marker:
        """Check a marker and its columns before the flip, and name them as they are stored."""
        if self._failure or self._is_closed.is_set():
            raise FlipmarkError(
                f"Nothing more can be recorded: {self._failure or 'the session is closed'}."
            )
        if (
            not isinstance(text, str)
            or not text.rpartition("/")[2].strip()
            or text.startswith(_OWN_MARKERS)
        ):
            raise InputError(
                f"{text!r} cannot be a marker. Use a text such as 'stimulus/target', which does "
                f"not start with {' or '.join(_OWN_MARKERS)}."
            )
        self._note_if_uncoded(text)
        details = {}
        for name, value in columns.items():
            is_own = text == events.RESPONSE_KEY and name in _OF_A_RESPONSE
            details[name if is_own else events.stored_column_name(name)] = _cell(
                name, value, is_own
            )
        if text == events.RESPONSE_KEY and details.get("correct") in (0, 1):  # Builder has numbers.
            details["correct"] = bool(details["correct"])
        return Marker(text, details)

    def _note_if_uncoded(self, text: str) -> None:
        """Warn, once for each, of a stimulus that the amplifier is not told of."""
        is_new = text.startswith(events.STIMULUS_PREFIX) and not self._writer.sent[text]
        if is_new and self._writer.triggers.lacks(text):
            self._control.notify(f"Warning: No trigger is sent for {text}. Add it under 'codes'.")

    def _send(self, marker: Marker, stamp_s: float) -> None:
        """Send a marker, and tie a response to the stimulus before it."""
        details = dict(marker.details)
        if marker.name.startswith((events.STIMULUS_PREFIX, events.PRACTICE_PREFIX)):
            self._position, self._stimulus_s = self._position + 1, stamp_s
            self._is_practice = marker.name.startswith(events.PRACTICE_PREFIX)
            details["position"] = self._position
        elif marker.name == events.RESPONSE_KEY and self._position:
            details |= {"position": self._position, "practice": self._is_practice}
            since_s, given_s = stamp_s - self._stimulus_s, details.pop("reaction_s", None)
            if details.get("answer", "any") is not None:  # Otherwise no key was pressed.
                reaction_s = since_s if given_s is None else given_s
                if not (
                    isinstance(reaction_s, int | float) and 0 <= reaction_s <= since_s + _LEEWAY_S
                ):
                    raise InputError(
                        f"reaction_s is {reaction_s!r}, but the stimulus came {since_s:.3f} s ago. "
                        "Give the seconds from the stimulus to the key."
                    )
                details["reaction_s"], stamp_s = round(reaction_s, 6), self._stimulus_s + reaction_s
        with self._lock:
            if not self._is_closed.is_set():
                self._writer.mark(Marker(marker.name, details), stamp_s)

    def _watch(self) -> None:
        """Send the status, and announce the alarms, until the session ends."""
        while not self._is_closed.wait(_WATCH_EVERY_S):
            with self._lock:
                try:
                    self._control.poll()
                except SessionOver as over:
                    self._failure = str(over)
                    self._control.notify(f"ALARM: Nothing more is recorded: {over}.")
                    return
                self._writer.repeat_status_if_due(lsl_clock_s())

    def _end(self, reason: str) -> None:
        """Mark the end, once, and stop the recorder and the device."""
        if self._is_closed.is_set():
            return
        self._is_closed.set()
        self._watcher.join()
        atexit.unregister(self._end)
        reason = self._failure or reason
        with self._stack:
            end = Marker(events.SESSION_END, {"completed": not reason, "reason": reason})
            self._writer.mark(end, lsl_clock_s())
            self._writer.update_status(lsl_clock_s(), state="ended", reason=reason)
            if not self._position:
                self._control.notify(
                    "Warning: No marker began with 'stimulus/', so there are no trials."
                )
