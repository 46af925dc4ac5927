"""Measures a display's refresh rate, and stands in for it where flips are not locked to it."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from flipmark.clocks import Clock

_WARM_UP_FLIPS = 10
_MEASURED_FLIPS = 60
_PROBE_FLIPS = 20
_PROBE_DELAY_FRAMES = 0.4
_FASTEST_DISPLAY_HZ = 600.0
_SPIN_S = 0.002  # A sleep can overshoot by this much.


@dataclass(frozen=True, slots=True)
class FlipTiming:
    """Holds how often a display flips, and how steadily."""

    rate_hz: float
    interval_sd_ms: float


def measure_flips(flip: Callable[[], float], n_flips: int = _MEASURED_FLIPS) -> FlipTiming:
    """Time a run of flips. The rate leaves out those that missed a refresh."""
    stamps_s = [flip() for _ in range(_WARM_UP_FLIPS + n_flips)][_WARM_UP_FLIPS:]
    intervals_s = [later - earlier for earlier, later in pairwise(stamps_s)]
    typical_s = statistics.median_low(intervals_s)
    on_time_s = [interval for interval in intervals_s if abs(interval - typical_s) <= typical_s / 2]
    return FlipTiming(
        rate_hz=1 / max(statistics.fmean(on_time_s), 1e-6),
        interval_sd_ms=1000 * statistics.pstdev(intervals_s),
    )


def is_locked(flip: Callable[[], float], wait: Callable[[float], None], rate_hz: float) -> bool:
    """Tell whether flips wait for the display.

    A steady rate proves nothing, since free-running flips are steady too. But a delay of part of a
    frame lengthens a free-running interval by just that much, while a locked one stays whole.
    """
    if rate_hz > _FASTEST_DISPLAY_HZ:
        return False
    stamps_s = []
    for _ in range(_PROBE_FLIPS):
        wait(_PROBE_DELAY_FRAMES / rate_hz)
        stamps_s.append(flip())
    frames = [(later - earlier) * rate_hz for earlier, later in pairwise(stamps_s)]
    return statistics.median(abs(length - round(length)) for length in frames) < 0.05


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
