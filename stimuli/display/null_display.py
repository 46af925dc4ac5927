"""Provides a display that draws nothing, for simulation and where OpenGL is missing."""

from collections.abc import Callable

from flipmark.clocks import Clock
from flipmark.stimuli.display.base import Display, DisplayInfo
from flipmark.stimuli.display.refresh import SoftwarePacer
from flipmark.stimuli.scene import Scene


class NullDisplay(Display):
    """Keeps the time of a display's flips, but draws nothing and has no keyboard."""

    def __init__(self, clock: Clock, wait_for_refresh: Callable[[], None], rate_hz: float) -> None:
        self.clock = clock
        self.info = DisplayInfo("none", (0, 0), rate_hz, locked=False, flip_interval_sd_ms=0.0)
        self._wait_for_refresh = wait_for_refresh

    @classmethod
    def in_real_time(cls, clock: Clock, rate_hz: float) -> "NullDisplay":
        """Make one whose flips are paced in software, on this clock."""
        return cls(clock, SoftwarePacer(clock, rate_hz).wait_for_refresh, rate_hz)

    @classmethod
    def in_virtual_time(cls, start_s: float, rate_hz: float) -> "NullDisplay":
        """Make one whose clock each flip moves on by one frame, without waiting."""
        flips = 0

        def count_flip() -> None:
            """Move the clock on by one frame."""
            nonlocal flips
            flips += 1

        return cls(lambda: start_s + flips / rate_hz, count_flip, rate_hz)

    def show(self, scene: Scene) -> float:
        """Wait for the next flip, and return its time."""
        self._wait_for_refresh()
        return self.clock()
