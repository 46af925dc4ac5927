import signal

import mne
import numpy as np
import pytest

from flipmark import load
from flipmark.experiments import simulate
from tests.support.commands import finish, read_until, started
from tests.support.sessions import write_experiment

pytestmark = pytest.mark.slow


def replayed_and_recorded(source, copy):
    with (
        started("record", "--out", copy) as record,
        started("replay", source, "--speed", 40) as play,
    ):
        finish(play)
        read_until(record, "Recording")
        record.send_signal(signal.SIGINT)
        finish(record)
    return load(source), load(copy)


def assert_same(original, copy):
    assert copy.raw.ch_names == original.raw.ch_names
    np.testing.assert_allclose(copy.raw.get_data(), original.raw.get_data(), rtol=1e-12)
    assert list(copy.events["label"]) == list(original.events["label"])
    assert np.abs(copy.events["sample"] - original.events["sample"]).max() <= 1


def test_a_real_run_comes_back_the_same(data_dir, tmp_path):
    source = data_dir / "muse-p300/sub-01/ses-01/run-01.csv"
    original, copy = replayed_and_recorded(source, tmp_path / "copy.xdf")
    assert len(original.events) > 190
    assert_same(original, copy)


def test_a_session_comes_back_with_its_details(tmp_path):
    (source,) = simulate(write_experiment(tmp_path), 1, tmp_path / "out")
    original, copy = replayed_and_recorded(source, tmp_path / "copy.xdf")
    assert_same(original, copy)
    assert list(copy.events["stimulus"]) == list(original.events["stimulus"])
    assert copy.metadata["experiment"] == original.metadata["experiment"]
    assert len(copy.flips) == len(original.flips)


def test_trigger_codes_and_other_sensors_keep_their_values(tmp_path):
    values = np.random.default_rng(0).normal(0, 1e-5, (4, 5000))
    values[2], values[3] = 3 * (np.arange(5000) % 500 >= 490), 36.6
    info = mne.create_info(["Cz", "Pz", "STI 014", "Temp"], 250, ["eeg", "eeg", "stim", "misc"])
    mne.io.RawArray(values, info, verbose=False).save(tmp_path / "a_raw.fif", verbose=False)
    original, copy = replayed_and_recorded(tmp_path / "a_raw.fif", tmp_path / "copy.xdf")
    assert copy.raw.get_data("STI 014").max() == 3
    assert_same(original, copy)
