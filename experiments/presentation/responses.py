"""Gives each key press to the trial in which it was made, however late it is read."""

import statistics
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.schedule import CORRECT, MISSED, WRONG, BlockScore, KeyTask, Marker
from flipmark.stimuli.display.base import Key


@dataclass(slots=True)
class _Answer:
    """Holds what has become of one trial's task."""

    task: KeyTask
    onset_s: float
    key: str | None = None
    reaction_s: float = 0.0
    is_closed: bool = False

    @property
    def outcome(self) -> str:
        """Return whether it is correct, wrong or missed. Where none is judged, any key is right."""
        wanted = self.task.wanted
        if self.key is None:
            return CORRECT if wanted == () else MISSED
        return CORRECT if wanted is None or self.key in wanted else WRONG


class KeyResponses:
    """Marks the key presses of one timeline.

    A trial can be answered until its deadline, its feedback, the next trial, or the timeline's end.
    """

    def __init__(self, writer: EventWriter, *, scripted: bool) -> None:
        self.other_keys: set[str] = set()  # Those that were pressed, but answer no task.
        self._writer = writer
        self._scripted = scripted
        self._keys: deque[Key] = deque()
        self._answers: list[_Answer] = []

    @property
    def is_answered(self) -> bool:
        """Tell whether the latest trial has had its key."""
        return bool(self._answers and self._answers[-1].key)

    @property
    def has_any_press(self) -> bool:
        """Tell whether any trial has had its key."""
        return any(answer.key for answer in self._answers)

    def add_keys(self, keys: Iterable[Key]) -> None:
        """Take the keys that have been read, unless the answers are scripted."""
        if not self._scripted:
            self._keys.extend(keys)

    def begin(self, task: KeyTask, onset_s: float) -> None:
        """End the previous trial, and begin one whose stimulus appeared at `onset_s`."""
        self.mark_presses_before(onset_s)
        self._tally()
        self._answers.append(_Answer(task, onset_s))
        if self._scripted:
            self._keys.clear()
            if task.scripted:
                self._keys.append(Key(task.scripted[0], onset_s + task.scripted[1]))

    def move_onset(self, task: KeyTask, onset_s: float) -> None:
        """Time a task from when its sound did start, in place of when that was due."""
        for answer in self._answers[-1:]:
            if answer.task is task:
                answer.onset_s = onset_s

    def close(self, now_s: float) -> str:
        """Take no later press for the latest trial, and return its outcome."""
        self.mark_presses_before(now_s)
        self._answers[-1].is_closed = True
        return self._answers[-1].outcome

    def mark_presses_before(self, until_s: float) -> None:
        """Mark the trial's first press, if it was made before `until_s`."""
        while self._keys and self._keys[0].stamp_s < until_s:
            key = self._keys.popleft()
            if not self._answers or (answer := self._answers[-1]).key or answer.is_closed:
                continue
            task, name = answer.task, "space" if key.name == " " else key.name.lower()
            reaction_s = key.stamp_s - answer.onset_s
            if name not in task.keys:
                self.other_keys.add(name)
            elif 0 <= reaction_s <= task.within_s:
                answer.key, answer.reaction_s = name, reaction_s
                judged = {} if task.wanted is None else {"correct": name in task.wanted}
                self._writer.mark(
                    Marker(task.response.name, {**task.response.details, "answer": name, **judged}),
                    key.stamp_s,
                    reaction_s=round(reaction_s, 6),
                    scripted=self._scripted,
                )

    def score(self) -> BlockScore:
        """Count the trials that were answered rightly, and take the median of their presses."""
        self._tally()
        right = [answer for answer in self._answers if answer.outcome == CORRECT]
        reactions_s = [answer.reaction_s for answer in right if answer.key]
        median_s = statistics.median(reactions_s) if reactions_s else None
        return BlockScore(len(right), len(self._answers), median_s)

    def _tally(self) -> None:
        """Add the latest trial, which is over, to the session's score in its status."""
        if self._answers:
            status = self._writer.status
            status["key_trials"] = status.get("key_trials", 0) + 1
            status["right_keys"] = status.get("right_keys", 0) + (
                self._answers[-1].outcome == CORRECT
            )
