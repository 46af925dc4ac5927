"""Measures a display's refresh rate, and stands in for it where flips are not locked to it."""

import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from flipmark.clocks import Clock

_WARM_UP_FLIPS = 10
_FEWEST_FLIPS = 60
_MEASURED_S, _PROBED_S = 1.0, 0.6  # A fast screen gets more flips, as its jitter weighs more.
_PROBE_DELAY_FRAMES = 0.4
_LEAST_WHOLENESS = 0.3  # Whole intervals give 1, scattered ones 0, and free-running ones -0.8.
_FASTEST_DISPLAY_HZ = 600.0
_SPIN_S = 0.002  # A sleep can overshoot by this much.


@dataclass(frozen=True, slots=True)
class FlipTiming:
    """Holds how often a display flips, and how steadily."""

    rate_hz: float
    interval_sd_ms: float


def measure_flips(flip: Callable[[], float], n_flips: int | None = None) -> FlipTiming:
    """Time so many flips, or else those of a second. A missed refresh does not lower the rate."""
    stamps_s = [flip() for _ in range(_WARM_UP_FLIPS + (n_flips or _FEWEST_FLIPS))]
    del stamps_s[:_WARM_UP_FLIPS]
    while not n_flips and stamps_s[-1] - stamps_s[0] < _MEASURED_S:
        stamps_s.append(flip())
    intervals_s = np.diff(stamps_s)
    # Over three flips at once, so that a late stamp is not taken for a missed refresh.
    spans_s = np.subtract(stamps_s[3:], stamps_s[:-3])
    typical_s = np.median(spans_s)
    on_time_s = spans_s[abs(spans_s - typical_s) <= typical_s / 6]
    frame_s = (on_time_s.mean() if on_time_s.size else typical_s) / 3
    return FlipTiming(1 / max(float(frame_s), 1e-6), 1000 * float(intervals_s.std()))


def is_locked(flip: Callable[[], float], wait: Callable[[float], None], rate_hz: float) -> bool:
    """Tell whether flips wait for the display.

    A steady rate proves nothing, since free-running flips are steady too. But a delay of part of a
    frame lengthens a free-running interval by just that much, while a locked one stays whole.
    """
    if rate_hz > _FASTEST_DISPLAY_HZ:
        return False
    stamps_s = []
    for _ in range(max(_FEWEST_FLIPS, round(_PROBED_S * rate_hz))):
        wait(_PROBE_DELAY_FRAMES / rate_hz)
        stamps_s.append(flip())
    frames = [(later - earlier) * rate_hz for earlier, later in pairwise(stamps_s)]
    return statistics.fmean(math.cos(math.tau * length) for length in frames) > _LEAST_WHOLENESS


def wait_until(clock: Clock, deadline_s: float) -> None:
    """Sleep until just before `deadline_s`, and spin for the rest, so as to be exact."""
    if (sleep_s := deadline_s - clock() - _SPIN_S) > 0:
        time.sleep(sleep_s)
    while clock() < deadline_s:
        pass


class SoftwarePacer:
    """Spaces flips evenly where no display does."""

    def __init__(self, clock: Clock, rate_hz: float) -> None:
        self._clock = clock
        self._frame_s = 1 / rate_hz
        self._due_s = clock()

    def wait_for_refresh(self) -> None:
        """Wait until the next frame is due."""
        now_s = self._clock()
        if now_s > self._due_s + self._frame_s / 2:
            self._due_s = now_s  # Catching up would cut the next frames short.
        wait_until(self._clock, self._due_s)
        self._due_s += self._frame_s
