import numpy as np
import pytest

from flipmark.analysis.studies.attention import filter_bank


def sines(frequencies_hz, rate_hz, duration_s=30):
    times_s = np.arange(duration_s * rate_hz) / rate_hz
    return np.sin(2 * np.pi * np.outer(frequencies_hz, times_s) + 0.7)


def middle(signals):
    return np.array_split(signals, 3, axis=-1)[1]


@pytest.mark.parametrize(("rate_hz", "step"), [(128, 1), (2048, 55)])
def test_each_band_passes_its_centre_unshifted_and_rejects_its_neighbours_neighbours(rate_hz, step):
    bands = filter_bank.bands_hz(rate_hz)
    assert bands == [(low, low + 1) for low in range(1, 57)]
    for band in bands[::step]:
        centre_hz = sum(band) / 2
        given = sines([centre_hz, *(f for f in (centre_hz - 2, centre_hz + 2) if f > 0)], rate_hz)
        passed = middle(filter_bank.band_passed(given, rate_hz, band))
        # Sample by sample, so a shift of a tenth of a degree would show.
        assert np.abs(passed[0] - middle(given)[0]).max() < 1e-3, band
        assert np.abs(passed[1:]).max() < 1e-3, band


def test_the_low_pass_halves_40_hz_without_a_shift():
    given = sines([10, 40, 60], 128)
    passed = filter_bank.low_passed(given, 128)
    assert middle(passed) == pytest.approx(middle(given) * [[1], [0.5], [0]], abs=1e-3)


def test_a_sine_has_its_mean_maximum_and_range_in_its_band_alone():
    signal_uv = 4200 + sines([10.5, 30.5], 128) * [[10], [20]]
    samples = np.array([[1280], [1920]]) + np.arange(128)
    amplitudes_uv = filter_bank.band_amplitudes_uv(signal_uv, 128, samples)
    assert amplitudes_uv.shape == (2, 2, 56, 3)
    assert amplitudes_uv[0, 0, 9] == pytest.approx([20 / np.pi, 10, 20], rel=0.01)
    assert amplitudes_uv[1, 1, 29] == pytest.approx([40 / np.pi, 20, 40], rel=0.01)
    assert np.delete(amplitudes_uv[:, 0], [8, 9, 10], axis=1).max() < 0.02


def test_a_slow_device_has_only_the_bands_that_it_can_hold():
    assert filter_bank.bands_hz(64)[-1] == (30, 31)
