import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flipmark import load
from flipmark.analysis.reading.alignment import fit_grid
from flipmark.analysis.reading.clocks import on_recorder_clock
from tests.support.lossy import write_lossy


@pytest.mark.slow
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


def test_a_clock_that_is_reset_in_the_last_seconds_gets_its_own_offset():
    times_s, offsets_s = np.array([500.0, 505, 1]), np.array([-500.0, -500, 20])
    synced_s = on_recorder_clock(np.array([501.0, 506, 2]), times_s, offsets_s)
    assert synced_s == pytest.approx([1, 6, 22])


@pytest.mark.slow
@pytest.mark.parametrize(("loss", "per_packet"), [(0.01, True), (0.01, False), (0.1, True)])
def test_events_of_a_lossy_recording_land_within_one_sample(tmp_path, loss, per_packet):
    truth = write_lossy(tmp_path / "a.xdf", 0, loss=loss, per_packet=per_packet)
    recording = load(tmp_path / "a.xdf")
    samples = recording.events["sample"].to_numpy()
    assert np.mean(np.abs(samples - truth) <= 1) >= 0.99
    assert np.mean(np.abs(1e6 * recording.raw.get_data("Cz")[0, samples] - truth) <= 1) >= 0.99


def test_a_backlog_of_seconds_is_not_a_gap():
    true_s = np.arange(256 * 60) / 256
    stamps_s = true_s.copy()
    stamps_s[5000:5800] = true_s[5800]
    grid = fit_grid(stamps_s, 256.0)
    assert grid.position_of(true_s) == pytest.approx(np.arange(true_s.size), abs=0.5)


@pytest.mark.parametrize("true_hz", [256.05, 250, 128, 512])
@pytest.mark.parametrize("chunk", [1, 32])
def test_a_rate_that_is_not_the_nominal_one_is_no_loss(true_hz, chunk):
    numbers = np.arange(256 * 120)
    behind = chunk - 1 - numbers % chunk if abs(true_hz - 256) < 10 else 0
    grid = fit_grid((numbers + behind) / true_hz - behind / 256, 256.0)
    assert grid.rate_hz == pytest.approx(true_hz, rel=1e-4)
    assert grid.position_of(numbers / true_hz) == pytest.approx(numbers, abs=1)


@pytest.mark.slow
def test_a_wandering_clock_is_followed():
    numbers = np.arange(256 * 1200)
    true_s = numbers / 256 + 0.03 * np.sin(numbers / 256 / 100)
    grid = fit_grid(true_s + np.random.default_rng(0).normal(0, 0.001, numbers.size), 256.0)
    assert grid.position_of(true_s) == pytest.approx(numbers, abs=0.6)


@pytest.mark.parametrize("where", [0, 1000, 2559])
@pytest.mark.parametrize("wild_s", [0.0, 1e12])
def test_a_wild_stamp_shifts_nothing(where, wild_s):
    true_s = 500 + np.arange(2560) / 256
    grid = fit_grid(np.where(np.arange(2560) == where, wild_s, true_s), 256.0)
    assert grid.position_of(true_s) == pytest.approx(np.arange(2560), abs=0.01)


@pytest.mark.parametrize("step_s", [-660, -30, -3, -0.5, 0.5, 3, 30, 5000])
@pytest.mark.parametrize("down_s", [0, 40])
def test_a_step_of_the_senders_clock_is_followed(step_s, down_s):
    def on_senders_clock(every_s):
        true_s = np.arange(100, 1300, every_s)
        true_s = true_s[(true_s < 702) | (true_s >= 702 + down_s)]
        return true_s, true_s + step_s * (true_s >= 702)

    measured_s, times_s = on_senders_clock(5.0)
    for every_s in (1 / 64, 0.4):
        true_s, stamps_s = on_senders_clock(every_s)
        synced_s = on_recorder_clock(stamps_s, times_s, measured_s - times_s)
        assert np.abs(synced_s - true_s).max() < 1e-6
