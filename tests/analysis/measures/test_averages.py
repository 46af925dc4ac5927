import mne
import numpy as np
import pandas as pd
import pytest

from flipmark.analysis.measures.averages import Peak, difference

TIMES_S = np.arange(-5, 45) / 50
TRIALS = pd.DataFrame({"label": np.arange(200) % 5 // 4, "unit": np.arange(200), "stratum": 0})


def noise_uv(seed):
    return np.random.default_rng(seed).normal(0, 10, (200, 3, 50)).astype(np.float32)


def as_epochs(epochs_uv):
    info = mne.create_info(epochs_uv.shape[1], 1 / (TIMES_S[1] - TIMES_S[0]), "eeg")
    return mne.EpochsArray(1e-6 * epochs_uv, info, tmin=TIMES_S[0], verbose="error")


def test_a_planted_peak_is_recovered_beside_a_larger_noisy_channel():
    epochs_uv = noise_uv(0)
    epochs_uv[:, 0] *= 10
    epochs_uv[TRIALS["label"] == 1, 2, 19:22] -= [6, 12, 6]
    found = difference("", as_epochs(epochs_uv), TRIALS)
    assert found.peak == Peak(channel=2, sample=20)
    assert found.wave.mean_uv[2, 20] == pytest.approx(-12, abs=found.wave.margin_uv[2, 20])


@pytest.mark.slow
def test_noise_has_no_peak_and_its_band_covers_zero():
    found = [difference("", as_epochs(noise_uv(seed)), TRIALS) for seed in range(20)]
    assert sum(each.peak is not None for each in found) <= 3
    covered = np.mean([np.abs(each.wave.mean_uv) < each.wave.margin_uv for each in found])
    assert covered == pytest.approx(0.95, abs=0.02)
