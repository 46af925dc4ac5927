"""Handles what can change a session's course while it runs: alarms, and the operator's orders."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from queue import SimpleQueue
from typing import Any

from flipmark import events
from flipmark.acquisition.restarts import REORDERED
from flipmark.clocks import Clock
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.schedule import Marker
from flipmark.progress import Progress, silent

ENDED_BY_OPERATOR = "ended by the operator"
ORDERS = "pause, go, redo [SEQUENCE], bad CHANNEL, good CHANNEL, note TEXT, end"
_NO_KEYS = (
    "Warning: Another window has the keyboard, so the participant's keys are lost. "
    "Click the experiment's window."
)


class SessionOver(Exception):
    """Ends the session before its plan does. The text is the reason."""


@dataclass(frozen=True, slots=True)
class Alarm:
    """Describes a fault of a stream, a port or the recorder, which holds up the session."""

    kind: str
    stream: str
    text: str


class RecorderStatus:
    """Tells the presenter how the devices and the recorder are. This base has no faults."""

    def alarms(self) -> frozenset[Alarm]:
        """Return the alarms that stand. Raise SessionOver if nothing more can be recorded."""
        return frozenset()

    def has_stored(self, time_s: float) -> bool:
        """Tell whether each stream is on disk up to `time_s`, or else has its alarm."""
        return True

    def outlets(self) -> Sequence[Mapping[str, Any]]:
        """Return each signal's `stream`, with its sender's `uid`, `source_id` and `columns`."""
        return ()


class SessionControl:
    """Carries out the operator's orders, and marks each alarm's start and end."""

    def __init__(
        self,
        writer: EventWriter,
        clock: Clock,
        recorder: RecorderStatus,
        *,
        channels: Sequence[str] = (),
        orders: SimpleQueue[str] | None = None,
        notify: Progress = silent,
        cable_alarms: Callable[[], frozenset[Alarm]] = frozenset,
    ) -> None:
        self.recorder = recorder
        self.notify = notify
        self.pause_ordered = False
        self.go_count = 0
        self.shown: list[int] = []  # The sequences begun in this run.
        self.to_redo: list[int] = []
        self._writer = writer
        self._clock = clock
        self._cable_alarms = cable_alarms
        self._channels = {label.lower(): label for label in channels}
        self._orders = orders or SimpleQueue()
        self._alarms: frozenset[Alarm] = frozenset()
        self._overruled: frozenset[Alarm] = frozenset()
        self._has_keyboard = True
        writer.status |= {"alarms": [], "bad_channels": [], "notes": []}
        writer.status["outlets"] = recorder.outlets()

    @property
    def alarm_text(self) -> str:
        """Return the alarms that hold up the session, in words."""
        return " ".join(sorted(alarm.text for alarm in self._alarms - self._overruled))

    def poll(self) -> None:
        """Take in new alarms, restarted senders and orders, without waiting."""
        alarms = self.recorder.alarms() | self._cable_alarms()
        if (outlets := self.recorder.outlets()) != self._writer.status["outlets"]:
            self._note_restarts(outlets)
        if alarms != self._alarms:
            self._note_alarms(alarms)
        while not self._orders.empty():
            if order := self._orders.get().strip():
                self.notify(self.execute(order))

    def note_keyboard(self, has_keyboard: bool) -> None:
        """Tell the operator when another window has taken the participant's keyboard."""
        if has_keyboard != self._has_keyboard:
            self._has_keyboard = has_keyboard
            name = events.KEYBOARD_BACK if has_keyboard else events.KEYBOARD_LOST
            self._record(Marker(name), has_keyboard=has_keyboard)
            self.notify("The participant has the keyboard again." if has_keyboard else _NO_KEYS)

    def execute(self, order: str) -> str:
        """Carry out one of `ORDERS`, and return the reply."""
        verb, _, rest = order.strip().partition(" ")
        match verb.lower(), rest.strip():
            case "pause", "":
                self.pause_ordered = True
                return "The session pauses before its next sequence or step. Type go to go on."
            case "go", "":
                self.pause_ordered = False
                self.go_count += 1
                self._overruled = self._alarms
                return "Going on in spite of the alarm." if self._alarms else "Going on."
            case "redo", number:
                return self._redo(number)
            case "bad" | "good" as quality, label:
                return self._judge_channel(label, is_bad=quality == "bad")
            case "note", text if text:
                notes = [*self._writer.status["notes"], text]
                self._record(Marker(events.OPERATOR_NOTE, {"text": text}), notes=notes[-20:])
                return "Noted."
            case "end", "":
                raise SessionOver(ENDED_BY_OPERATOR)
        return f"That is no order. Use: {ORDERS}."

    def spoil(self, sequence: int, reason: str) -> None:
        """Mark the latest showing of `sequence` as invalid, and have it shown again."""
        if sequence not in self.to_redo:
            self.to_redo.append(sequence)
            self._record(Marker(events.BLOCK_SPOILED, {"sequence": sequence, "reason": reason}))

    def _redo(self, typed: str) -> str:
        """Have the sequence with the typed number, or the last one, shown again.

        Return the reply.
        """
        known = {str(number): number for number in self.shown}
        if not known:
            return "No sequence has been shown in this run yet."
        sequence = known.get(typed) if typed else self.shown[-1]
        if sequence is None:
            return f"Only a sequence of this run can be redone: {', '.join(known)}."
        self.spoil(sequence, "The operator asked for it again.")
        return f"Sequence {sequence} will be shown again."

    def _judge_channel(self, typed: str, *, is_bad: bool) -> str:
        """Mark a channel as bad or good, and return the reply."""
        if (label := self._channels.get(typed.lower())) is None:
            return (
                f"There is no channel '{typed}'. Use one of: {', '.join(self._channels.values())}."
            )
        others = [each for each in self._writer.status["bad_channels"] if each != label]
        marker = Marker(events.OPERATOR_CHANNEL, {"channel": label, "bad": is_bad})
        self._record(marker, bad_channels=[*others, label] if is_bad else others)
        return f"{label} is marked as {'bad' if is_bad else 'good'}."

    def _note_restarts(self, outlets: Sequence[Mapping[str, Any]]) -> None:
        """Mark each stream whose sender has been restarted."""
        for before, outlet in zip(self._writer.status["outlets"], outlets, strict=True):
            if outlet != before:
                details = {key: outlet[key] for key in ("stream", "source_id", "columns")}
                self._record(Marker(events.STREAM_RESTARTED, details), outlets=outlets)
                if outlet["columns"]:
                    self.notify(f"Warning: '{outlet['stream']}' {REORDERED}")

    def _note_alarms(self, alarms: frozenset[Alarm]) -> None:
        """Mark and announce the alarms that have begun or ended."""
        listed = [asdict(alarm) for alarm in alarms]
        for alarm in alarms - self._alarms:
            self._record(Marker(events.ALARM_START, asdict(alarm)), alarms=listed)
            self.notify(f"ALARM: {alarm.text}")
        for alarm in self._alarms - alarms:
            self._record(Marker(events.ALARM_END, asdict(alarm)), alarms=listed)
        for stream in {a.stream for a in self._alarms} - {a.stream for a in alarms}:
            self.notify(f"'{stream}' is back.")
        self._alarms = alarms
        self._overruled &= alarms

    def _record(self, marker: Marker, **status: Any) -> None:
        """Send a marker now, and update the status with it."""
        self._writer.mark(marker, self._clock())
        self._writer.update_status(self._clock(), **status)
