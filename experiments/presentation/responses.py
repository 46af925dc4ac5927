"""Gives each key press to the trial in which it was made, however late it is read."""

from collections import deque
from collections.abc import Iterable

from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.schedule import KeyTask
from flipmark.stimuli.display.base import Key


class KeyResponses:
    """Marks the key presses of one timeline.

    A trial lasts until the next one begins, or the timeline ends.
    """

    def __init__(self, writer: EventWriter, *, scripted: bool) -> None:
        self._writer = writer
        self._scripted = scripted
        self._keys: deque[Key] = deque()
        self._unanswered: KeyTask | None = None
        self._onset_s = 0.0

    def add_keys(self, keys: Iterable[Key]) -> None:
        """Take the keys that have been read, unless the answers are scripted."""
        if not self._scripted:
            self._keys.extend(keys)

    def begin(self, task: KeyTask, onset_s: float) -> None:
        """End the previous trial, and begin one whose stimulus appeared at `onset_s`."""
        self.mark_presses_before(onset_s)
        self._unanswered, self._onset_s = task, onset_s
        if self._scripted:
            self._keys.clear()
            if task.scripted_reaction_s is not None:
                self._keys.append(Key(task.key, onset_s + task.scripted_reaction_s))

    def mark_presses_before(self, until_s: float) -> None:
        """Mark the trial's first press, if it was made before `until_s`."""
        while self._keys and self._keys[0].stamp_s < until_s:
            key, task = self._keys.popleft(), self._unanswered
            reaction_s = key.stamp_s - self._onset_s
            if task and key.name.lower() == task.key and reaction_s >= 0:
                self._unanswered = None
                self._writer.mark(
                    task.response,
                    key.stamp_s,
                    reaction_s=round(reaction_s, 6),
                    scripted=self._scripted,
                )
