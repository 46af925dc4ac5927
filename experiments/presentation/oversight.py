"""What can change a session's course while it runs: alarms, and the operator's orders."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from queue import SimpleQueue
from typing import Any, Protocol

from flipmark import events
from flipmark.acquisition.returning import REORDERED
from flipmark.clocks import Clock
from flipmark.experiments.presentation.journal import Journal
from flipmark.experiments.schedule import Cue

ENDED_BY_OPERATOR = "ended by the operator"
ORDERS = "pause, go, redo [SEQUENCE], bad CHANNEL, good CHANNEL, note TEXT, end"


class SessionOver(Exception):
    """Ends the session before its plan does. The text is the reason."""


@dataclass(frozen=True, slots=True)
class Alarm:
    kind: str
    stream: str
    text: str


class Rig(Protocol):
    """The devices and the recorder, as far as the presenter must know of them."""

    def alarms(self) -> frozenset[Alarm]:
        """Raises SessionOver if nothing more can be recorded."""
        ...

    def has_stored(self, time_s: float) -> bool:
        """Whether each stream is on disk up to `time_s`, or else has its alarm."""
        ...

    def outlets(self) -> Sequence[Mapping[str, Any]]:
        """For each signal, its `stream` and the `uid`, `source_id` and `columns` of its sender."""
        ...


class FaultlessRig:
    def alarms(self) -> frozenset[Alarm]:
        return frozenset()

    def has_stored(self, time_s: float) -> bool:
        return True

    def outlets(self) -> Sequence[Mapping[str, Any]]:
        return ()


class Oversight:
    def __init__(
        self,
        journal: Journal,
        clock: Clock,
        rig: Rig,
        *,
        channels: Sequence[str] = (),
        orders: SimpleQueue[str] | None = None,
        say: Callable[[str], None] = lambda message: None,
    ) -> None:
        self.rig = rig
        self.say = say
        self.pause_ordered = False
        self.go_count = 0
        self.shown: list[int] = []  # The sequences begun in this run.
        self.to_redo: list[int] = []
        self._journal = journal
        self._clock = clock
        self._channels = {label.lower(): label for label in channels}
        self._orders = orders or SimpleQueue()
        self._alarms: frozenset[Alarm] = frozenset()
        self._overruled: frozenset[Alarm] = frozenset()
        journal.status |= {"alarms": [], "bad_channels": [], "notes": [], "outlets": rig.outlets()}

    @property
    def trouble(self) -> str:
        """The alarms that hold up the session, in words."""
        return " ".join(sorted(alarm.text for alarm in self._alarms - self._overruled))

    def attend(self) -> None:
        alarms = self.rig.alarms()
        if (outlets := self.rig.outlets()) != self._journal.status["outlets"]:
            self._note_restarts(outlets)
        if alarms != self._alarms:
            self._note_alarms(alarms)
        while not self._orders.empty():
            if order := self._orders.get().strip():
                self.say(self.obey(order))

    def obey(self, order: str) -> str:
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
                notes = [*self._journal.status["notes"], text]
                self._record(Cue(events.OPERATOR_NOTE, {"text": text}), notes=notes[-20:])
                return "Noted."
            case "end", "":
                raise SessionOver(ENDED_BY_OPERATOR)
        return f"That is no order. Use: {ORDERS}."

    def spoil(self, sequence: int, reason: str) -> None:
        """Mark the latest showing of `sequence` as invalid, and have it shown again."""
        if sequence not in self.to_redo:
            self.to_redo.append(sequence)
            self._record(Cue(events.BLOCK_SPOILED, {"sequence": sequence, "reason": reason}))

    def _redo(self, typed: str) -> str:
        known = {str(number): number for number in self.shown}
        if not known:
            return "No sequence has been shown in this run yet."
        sequence = known.get(typed) if typed else self.shown[-1]
        if sequence is None:
            return f"Only a sequence of this run can be redone: {', '.join(known)}."
        self.spoil(sequence, "The operator asked for it again.")
        return f"Sequence {sequence} will be shown again."

    def _judge_channel(self, typed: str, *, is_bad: bool) -> str:
        if (label := self._channels.get(typed.lower())) is None:
            return (
                f"There is no channel '{typed}'. Use one of: {', '.join(self._channels.values())}."
            )
        others = [each for each in self._journal.status["bad_channels"] if each != label]
        cue = Cue(events.OPERATOR_CHANNEL, {"channel": label, "bad": is_bad})
        self._record(cue, bad_channels=[*others, label] if is_bad else others)
        return f"{label} is marked as {'bad' if is_bad else 'good'}."

    def _note_restarts(self, outlets: Sequence[Mapping[str, Any]]) -> None:
        for before, outlet in zip(self._journal.status["outlets"], outlets, strict=True):
            if outlet != before:
                details = {key: outlet[key] for key in ("stream", "source_id", "columns")}
                self._record(Cue(events.STREAM_RESTARTED, details), outlets=outlets)
                if outlet["columns"]:
                    self.say(f"Warning: '{outlet['stream']}' {REORDERED}")

    def _note_alarms(self, alarms: frozenset[Alarm]) -> None:
        listed = [asdict(alarm) for alarm in alarms]
        for alarm in alarms - self._alarms:
            self._record(Cue(events.ALARM_START, asdict(alarm)), alarms=listed)
            self.say(f"ALARM: {alarm.text}")
        for alarm in self._alarms - alarms:
            self._record(Cue(events.ALARM_END, asdict(alarm)), alarms=listed)
        for stream in {a.stream for a in self._alarms} - {a.stream for a in alarms}:
            self.say(f"'{stream}' is back.")
        self._alarms = alarms
        self._overruled &= alarms

    def _record(self, cue: Cue, **status: Any) -> None:
        self._journal.mark(cue, self._clock())
        self._journal.update_status(self._clock(), **status)
