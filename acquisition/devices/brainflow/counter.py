"""Numbers a board's samples by its packet counter, so that lost packets leave a gap."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_LEAST_STEADY = 0.9
_FEWEST_PACKETS = 8
_UNDOUBTED_S = 0.1  # A longer loss at the counter's wrap must show in the arrivals too.


class SampleCounter:
    """Turns a counter into the samples' numbers. Each board counts in its own way.

    A packet has `size` samples with the same count, and the next one's count is `step` higher.
    """

    def __init__(self, size: int, step: int, rate_hz: float) -> None:
        self._size, self._step, self._rate_hz = size, step, rate_hz
        self._count: int | None = None
        self._highest = 0
        self._packet_start = self._number = -1
        self._arrival_s = 0.0

    @classmethod
    def learnt_from(cls, counts: NDArray[Any], rate_hz: float) -> "SampleCounter | None":
        """Learn how a board counts from its first samples; None if it does not count steadily."""
        starts = np.flatnonzero(np.diff(counts)) + 1
        steps = counts[starts] - counts[starts - 1]
        habits = np.column_stack([np.diff(starts), steps[1:]])[steps[1:] > 0]
        if len(habits) < _FEWEST_PACKETS:
            return None
        kinds, times = np.unique(habits, axis=0, return_counts=True)
        size, step = kinds[times.argmax()]
        # A loss makes a whole multiple of the step.
        is_steady = (habits[:, 0] == size) & (habits[:, 1] % step == 0)
        is_counter = step == round(step) and times.max() > len(habits) / 2
        return (
            cls(int(size), int(step), rate_hz)
            if is_counter and is_steady.mean() >= _LEAST_STEADY
            else None
        )

    def number(self, count: int, arrival_s: float) -> int:
        """Return the number of the next sample that has arrived, which has this count."""
        self._number += 1
        if self._count is not None and count != self._count:
            if self._packet_start >= 0:  # The first packet may have been cut.
                packets = self._packets_since(self._count, count, arrival_s - self._arrival_s)
                self._number = max(self._number, self._packet_start + packets * self._size)
            self._packet_start = self._number
        self._count, self._arrival_s = count, arrival_s
        self._highest = max(self._highest, count)
        return self._number

    def _packets_since(self, before: int, count: int, waited_s: float) -> int:
        """Count the packets from one count to the next, which may lie beyond the wrap."""
        packets = (count - before) % 2 ** self._highest.bit_length() // self._step
        # Not every counter wraps at a power of two, and a damaged packet can hold any count.
        lost_s = (packets - 1) * self._size / self._rate_hz
        return packets if lost_s < _UNDOUBTED_S + 2 * waited_s else 1
