import mne
import numpy as np

from flipmark.analysis.studies.erp.rsvp.regression import EegStretch, deconvolve


def test_the_fit_is_mnes_and_leaves_artefacts_out():
    rng = np.random.default_rng(0)
    samples, lags = 50 + np.cumsum(rng.integers(5, 16, 2000)), np.arange(-5, 41)
    classes = (rng.random(2000) < 0.2).astype(int)
    planted = np.array([np.sin(lags / 3), np.sin(lags / 3) + np.hanning(lags.size)])
    data = rng.normal(0, 0.3, (1, samples[-1] + 2000))
    np.add.at(data[0], samples[:, np.newaxis] + lags, planted[classes])
    raw = mne.io.RawArray(data.copy(), mne.create_info(1, 100.0, "eeg"), verbose="error")
    events = np.column_stack([samples, 0 * samples, classes + 1])
    theirs = mne.stats.linear_regression_raw(raw, events, {"a": 1, "b": 2}, -0.05, 0.4)

    data[0, 1000:1020] = 1e4
    halves = [slice(0, 9000), slice(9000, None)]
    parts = [[EegStretch(data[:, h], data[0, h] < 1e3, samples - h.start, classes)] for h in halves]
    ours, left_out = deconvolve(parts, 2, lags)
    np.testing.assert_allclose(ours, [theirs["a"].data, theirs["b"].data], atol=0.02)
    np.testing.assert_allclose(left_out[:, :, 0], [planted, planted], atol=0.12)
