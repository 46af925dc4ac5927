import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flipmark.analysis.reading.alignment import fit_grid, on_recorder_clock


@given(st.sets(st.integers(1, 398), max_size=8), st.floats(-1e-4, 1e-4), st.floats(0, 0.002))
def test_lost_packets_are_counted_and_shift_no_event(lost_packets, drift, jitter_s):
    kept = np.flatnonzero(~np.isin(np.arange(4800) // 12, list(lost_packets)))
    period_s = (1 + drift) / 256
    stamps_s = 5e4 + kept * period_s + np.random.default_rng(0).normal(0, jitter_s, kept.size)
    grid = fit_grid(stamps_s, 256.0)
    assert grid.positions.tolist() == kept.tolist()
    assert grid.position_of(5e4 + kept * period_s) == pytest.approx(kept, abs=0.5)


def test_a_late_burst_is_not_a_gap():
    stamps_s = np.arange(2560) / 256
    stamps_s[1000:1030] = stamps_s[1030]
    assert fit_grid(stamps_s, 256.0).positions[-1] == 2559


def test_a_jump_of_years_does_not_fill_the_memory():
    grid = fit_grid(np.arange(2560) / 256 + 1e9 * (np.arange(2560) >= 1000), 256.0)
    assert grid.shortened_gaps == 1
    assert grid.positions[-1] < 200_000


def test_offsets_follow_drift_and_ignore_a_failed_measurement():
    times_s = np.arange(0.0, 100, 5)
    offsets_s = 40 + 5e-5 * times_s
    offsets_s[7] = 0
    synced_s = on_recorder_clock(np.array([0.0, 35, 100]), times_s, offsets_s)
    assert synced_s == pytest.approx([40, 75.00175, 140.005], abs=1e-6)


def test_a_reset_clock_gets_its_own_offset():
    times_s, offsets_s = np.array([500.0, 505, 1, 6]), np.array([-500.0, -500, 20, 20])
    synced_s = on_recorder_clock(np.array([501.0, 506, 2, 7]), times_s, offsets_s)
    assert synced_s == pytest.approx([1, 6, 22, 27])
