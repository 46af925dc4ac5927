import mne
import numpy as np
import pandas as pd
import pytest

from flipmark.analysis.processing.epoch_arrays import labelled_epochs

INFO = mne.create_info(2, 256.0, "eeg")


def test_the_baseline_is_subtracted_as_mne_does_it():
    volts = np.random.default_rng(0).normal(3, 1, (4, 2, 100))
    expected = mne.EpochsArray(volts.copy(), INFO, tmin=-0.1, baseline=(None, 0), verbose="error")
    found = labelled_epochs(volts, INFO, -0.1, pd.DataFrame({"label": list("abab")}), True)
    np.testing.assert_allclose(found.get_data(), expected.get_data(), rtol=0, atol=1e-12)
    assert found.baseline == pytest.approx(expected.baseline)


def test_a_run_without_epochs_prints_nothing(capsys):
    events = pd.DataFrame({"label": pd.Series(dtype="str")})
    with mne.use_log_level("info"):
        epochs = labelled_epochs(np.empty((0, 2, 100)), INFO, -0.1, events, True)
    assert list(epochs.metadata) == ["label"]
    assert capsys.readouterr().out == ""
