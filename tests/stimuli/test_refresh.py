import math

import numpy as np
import pytest

from flipmark.stimuli.display import refresh
from flipmark.stimuli.display.refresh import SoftwarePacer, is_locked, measure_flips


class FakeScreen:
    """Flips on a clock of its own: at the next refresh if `refresh_hz` is given, else at once."""

    def __init__(self, drawing_s, refresh_hz=None):
        self.now_s, self.drawing_s, self.refresh_hz = 0.0, drawing_s, refresh_hz
        self.rng = np.random.default_rng(0)

    def wait(self, duration_s):
        self.now_s += duration_s

    def flip(self):
        self.now_s += self.drawing_s
        if self.refresh_hz:
            self.now_s = math.ceil(self.now_s * self.refresh_hz) / self.refresh_hz
        return self.now_s + self.rng.normal(0, 5e-5)


@pytest.mark.parametrize("refresh_hz", [59.94, 75, 144, 240])
@pytest.mark.parametrize("load", [0.1, 0.8])
def test_a_locked_display_is_measured_and_recognised(refresh_hz, load):
    screen = FakeScreen(load / refresh_hz, refresh_hz)
    rhythm = measure_flips(screen.flip)
    assert rhythm.rate_hz == pytest.approx(refresh_hz, rel=0.001)
    assert is_locked(screen.flip, screen.wait, rhythm.rate_hz)


@pytest.mark.parametrize("free_running_hz", [60, 400, 3000])
def test_steady_flips_without_a_display_are_not_taken_for_locked(free_running_hz):
    screen = FakeScreen(1 / free_running_hz)
    assert not is_locked(screen.flip, screen.wait, measure_flips(screen.flip).rate_hz)


def test_the_pacer_keeps_its_grid_and_never_hurries_after_a_stall(monkeypatch):
    screen = FakeScreen(0.0)
    monkeypatch.setattr(
        refresh, "wait_until", lambda clock, due_s: screen.wait(max(0, due_s - clock()))
    )
    pacer = SoftwarePacer(lambda: screen.now_s, 100.0)
    flips_ms = []
    for work_ms in (0, 3, 9, 45, 1, 1):
        screen.wait(work_ms / 1000)
        pacer.wait_for_refresh()
        flips_ms.append(1000 * screen.now_s)
    assert flips_ms == pytest.approx([0, 10, 20, 65, 75, 85])
