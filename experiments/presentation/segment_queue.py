"""Tracks how much of a session is done, by the time that its screens are planned to take."""

from collections import deque
from collections.abc import Sequence

from flipmark.experiments.schedule import Page, Prompt, Segment, Timeline

_UNTIMED_S = 3.0  # What a page or a question counts for.


class SegmentQueue:
    """Holds the segments that are still to be presented, and the time that they will take."""

    def __init__(
        self, segments: Sequence[Segment], planned: Sequence[Segment], refresh_hz: float
    ) -> None:
        """Queue `segments`, which in a resumed run are only what is left of `planned`."""
        self._refresh_hz = refresh_hz
        self._waiting = deque(segments)
        self._by_sequence = {each.sequence: each for each in segments}
        self._total_s = sum(map(self._segment_s, planned))
        self._waiting_s = sum(map(self._segment_s, segments))
        self._later_s = self._waiting_s  # Of all that follows the current part.
        self._part_s = 0.0

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def take(self, to_redo: list[int]) -> Segment:
        """Return the next segment. A sequence in `to_redo` comes first, and leaves that list."""
        if to_redo:
            segment = self._by_sequence[to_redo.pop(0)]
        else:
            segment = self._waiting.popleft()
            self._waiting_s -= self._segment_s(segment)
        redone = (self._by_sequence[number] for number in to_redo)
        self._later_s = self._waiting_s + sum(map(self._segment_s, (segment, *redone)))
        self._part_s = 0.0
        return segment

    def put_back(self, segment: Segment) -> None:
        """Make an interrupted segment the next one again."""
        self._waiting.appendleft(segment)
        self._waiting_s += self._segment_s(segment)

    def begin(self, part: Timeline | Page | Prompt) -> None:
        """Note that a part of the current segment begins."""
        self._part_s = self._duration_s(part)
        self._later_s -= self._part_s

    def progress(self, part_flips: int = 0) -> dict[str, float]:
        """Return the status's `progress`, from 0 to 1, and `remaining_s`."""
        left_s = max(0.0, self._later_s + max(0.0, self._part_s - part_flips / self._refresh_hz))
        share = max(0.0, 1 - left_s / self._total_s) if self._total_s else 0.0
        return {"progress": round(share, 4), "remaining_s": round(left_s, 1)}

    def _segment_s(self, segment: Segment) -> float:
        """Return the seconds that a segment counts for."""
        return sum(map(self._duration_s, segment.parts))

    def _duration_s(self, part: Timeline | Page | Prompt) -> float:
        """Return the seconds that a part counts for, which are a guess if it waits for a key."""
        if isinstance(part, Timeline):
            return part.frames / self._refresh_hz
        return _UNTIMED_S
