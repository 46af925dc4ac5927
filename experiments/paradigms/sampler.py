"""Draws a set's pictures at random."""

from collections import deque
from collections.abc import Callable, Sequence

from flipmark.stimuli.pictures import Picture


class PictureSampler:
    """Draws pictures without replacement, and shuffles them anew when they run out."""

    def __init__(
        self, pictures: Sequence[Picture], shuffled: Callable[[Sequence[int]], list[int]]
    ) -> None:
        self._pictures = pictures
        self._shuffled = shuffled
        self._left: deque[int] = deque()
        self._last: int | None = None
        self._in_sequence: set[int] = set()
        self._set_aside: list[int] = []  # Came up again in the sequence that has them.

    def begin_sequence(self) -> None:
        """Start a new sequence, in which each picture may be drawn again."""
        self._in_sequence.clear()
        self._put_back()

    def draw(self) -> Picture:
        """Draw the next picture.

        It is never the same twice running, nor twice in a sequence that has not had them all.
        """
        if not self._left and not self._set_aside:
            self._left.extend(self._shuffled(range(len(self._pictures))))
            if self._left[0] == self._last:
                self._left.reverse()
        if len(self._in_sequence) < len(self._pictures):
            while self._left[0] in self._in_sequence:
                self._set_aside.append(self._left.popleft())
        else:
            self._put_back()
        self._last = self._left.popleft()
        self._in_sequence.add(self._last)
        return self._pictures[self._last]

    def _put_back(self) -> None:
        """Make the pictures that were passed over the next to be drawn."""
        self._left.extendleft(reversed(self._set_aside))
        self._set_aside.clear()
