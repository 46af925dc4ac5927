"""MNE's `-eve.fif` beside a recording."""

import mne
import numpy as np
import pytest

import flipmark
from flipmark.analysis.reading.files import files_read_with


@pytest.mark.parametrize("name", ["run[1]-eve.fif", "run[1]_raw-eve.fif", "run[1]_eve.fif"])
def test_its_events_count_from_the_start_of_the_acquisition(tmp_path, name):
    volts = np.random.default_rng(0).normal(0, 1e-5, (2, 1000))
    info = mne.create_info(["Cz", "Pz"], 100, "eeg")
    path = tmp_path / "run[1]_raw.fif"
    mne.io.RawArray(volts, info, first_samp=500, verbose="error").save(path, verbose="error")
    mne.write_events(tmp_path / name, np.array([[600, 0, 1], [950, 0, 12]]), verbose="error")
    recording = flipmark.load(tmp_path, labels={"12": "face"})
    assert recording.events[["sample", "label"]].to_numpy().tolist() == [[100, "1"], [450, "face"]]
    assert (len(recording.runs), recording.warnings) == (1, ())
    assert tmp_path / name in files_read_with(path)

    (tmp_path / name).write_bytes(b"not events")
    with pytest.raises(flipmark.InputError, match="holds no events"):
        flipmark.load(path)
