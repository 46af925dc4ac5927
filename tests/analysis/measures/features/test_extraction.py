import tracemalloc

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from flipmark import InputError
from flipmark.analysis.measures.features import window_features


def noise(*shape):
    return np.random.default_rng(0).normal(0, 10, shape)


def test_the_table_names_each_value_and_asymmetry_is_right_over_left():
    channels = ["F3", "O1", "f4", "O2", "AF7"]
    windows = noise(3, 5, 256)
    windows[:, 2] = 2 * windows[:, 0]
    features = window_features(windows, 128, channels)
    table = features.table()
    assert features.values.dtype == np.float32
    assert table.shape == (3, 5 * len(features.names) + 1)
    np.testing.assert_allclose(table["O2_variance"], windows[:, 3].var(axis=1), rtol=1e-6)
    np.testing.assert_allclose(table["f4_F3_alpha_asymmetry"], np.log(4), rtol=1e-5)
    assert features.band_of["alpha_power"] == "alpha"
    assert window_features(windows[:, :2], 128, channels[:2]).asymmetry.shape == (3, 0)


def test_a_window_does_not_depend_on_the_others():
    windows = noise(200, 3, 256)
    together = window_features(windows, 128, "abc").values
    for index in (0, 170, 199):
        alone = window_features(windows[index : index + 1], 128, "abc").values
        np.testing.assert_allclose(together[index], alone[0], rtol=1e-6)


@pytest.mark.parametrize("rate_hz", [16, 50, 128, 199.5, 2048])
def test_odd_windows_give_finite_features(rate_hz):
    n_times = round(2 * rate_hz)
    windows = noise(8, 2, n_times)
    windows[0, 0] = 4200.1
    windows[1, 0, 5] = np.nan
    windows[2, 0, 5] = np.inf
    windows[3, 0] = np.arange(n_times)
    windows[4, 0] = np.arange(n_times) % 2
    windows[5, 0] = np.arange(n_times) == 7
    windows[6, 0, 5] = 1e30
    features = window_features(windows, rate_hz, ["F3", "F4"])
    assert np.isfinite(features.table().to_numpy()).all()
    assert np.isfinite(features.log_scaled()).all()
    assert not features.values[:3, 0].any()
    assert "3 of 16" in features.notes[-1]


def test_bands_end_at_the_nyquist_rate():
    def at(rate_hz):
        return window_features(noise(1, 1, 2 * rate_hz), rate_hz, ["Cz"])

    assert at(256).notes == ()
    assert at(128).notes == ("The gamma band (30–100 Hz) is cut at the Nyquist rate, 64 Hz.",)
    assert list(at(50).band_of.values()) == ["delta", "theta", "alpha", "beta"]
    assert "left out" in at(50).notes[1]


def test_no_windows_give_an_empty_table():
    assert len(window_features(noise(0, 2, 256), 128, ["F3", "F4"]).table()) == 0


@pytest.mark.slow
def test_overlapping_windows_are_never_copied_whole():
    windows = sliding_window_view(noise(2, 4000), 2048, axis=1).transpose(1, 0, 2)[:800]
    tracemalloc.start()
    window_features(windows, 1024, "ab")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < windows.nbytes / 2


@pytest.mark.parametrize(
    ("shape", "rate_hz", "cause"),
    [
        ((2, 256), 128, "shape"),
        ((1, 3, 256), 128, "2 channel names"),
        ((1, 2, 20), 128, "too short"),
        ((1, 2, 256), 0, "sampling rate"),
    ],
)
def test_bad_input_is_refused(shape, rate_hz, cause):
    with pytest.raises(InputError, match=cause):
        window_features(noise(*shape), rate_hz, "ab")
