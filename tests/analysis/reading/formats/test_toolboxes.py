"""Files that MNE, pybv, edfio and eeglabio wrote."""

import shutil

import mne
import numpy as np
import pytest
from mne_bids import BIDSPath, write_raw_bids

import flipmark
from flipmark import InputError
from flipmark.analysis.reading.files import files_read_with, find_recordings

ONSETS_S = [1.0, 2.5, 4.0, 6.25]
SUFFIXES = {"edf": ".edf", "brainvision": ".vhdr", "eeglab": ".set", "fif": "_raw.fif"}


def made_raw(seed=0, names=("Fz", "Cz", "Pz", "VEOG")):
    data = np.random.default_rng(seed).normal(0, 2e-5, (4, 2560))
    info = mne.create_info(list(names), 256, ["eeg", "eeg", "eeg", "eog"])
    raw = mne.io.RawArray(data, info, first_samp=512, verbose="error")
    return raw.set_annotations(mne.Annotations(ONSETS_S, 0, ["1", "2", "1", "1"]))


def write(raw, path):
    path.parent.mkdir(exist_ok=True)
    if path.suffix in (".fif", ".gz"):
        raw.save(path, verbose="error")
        return path
    copy = mne.io.RawArray(raw.get_data(), raw.info, verbose="error")
    notes = raw.annotations
    names = notes.description
    if path.suffix == ".vhdr":
        names = [f"Stimulus/S{name:>3}" if name.isdigit() else name for name in names]
    copy.set_annotations(mne.Annotations(notes.onset - raw.first_time, notes.duration, names))
    copy.export(path, verbose="error")
    return path


@pytest.mark.parametrize("name", [None, "renamed.DAT"])
@pytest.mark.parametrize("kind", SUFFIXES)
def test_samples_and_events_are_read_whatever_the_name(tmp_path, kind, name):
    raw = made_raw()
    path = write(raw, tmp_path / f"run{SUFFIXES[kind]}")
    found = flipmark.load(path.rename(tmp_path / name) if name else path, labels={"2": "target"})
    assert found.runs[0].format == kind
    assert found.raw.get_channel_types() == ["eeg", "eeg", "eeg", "eog"]
    np.testing.assert_allclose(found.raw.get_data(), raw.get_data(), atol=5e-9)
    assert found.events["sample"].tolist() == [256 * onset_s for onset_s in ONSETS_S]
    assert found.events["label"].tolist() == ["1", "target", "1", "1"]
    assert not found.warnings


def test_a_folder_gives_each_recording_once_though_headers_are_alike(tmp_path):
    paths = [write(made_raw(n), tmp_path / f"sub-{n}" / "run.vhdr") for n in (1, 2)]
    paths.append(write(made_raw(3), tmp_path / "sub-3" / "run_raw.fif.gz"))
    assert find_recordings(tmp_path) == (paths, [])
    assert [file.suffix for file in files_read_with(paths[0])] == [".eeg", ".vhdr", ".vmrk"]


def test_clinical_names_bad_channels_and_bad_stretches_are_understood(tmp_path):
    raw = made_raw(names=("EEG FZ-REF", "Cz..", "Pz", "EOG"))
    raw.info["bads"] = ["Cz.."]
    raw.annotations.append(raw.first_time + 8, 1, "BAD_blink")
    found = flipmark.load(write(raw, tmp_path / "run_raw.fif"))
    assert found.raw.ch_names == ["Fz", "Cz", "Pz", "EOG"]
    assert found.runs[0].bad_channels == ("Cz",)
    assert len(found.events) == 4
    (gap,) = found.raw.annotations[found.raw.annotations.description == "BAD_gap"]
    assert (gap["onset"], gap["duration"]) == (8, 1)


def test_a_bids_folder_is_read_with_its_sidecars_and_without_its_sources(tmp_path):
    raw = made_raw().rename_channels({"VEOG": "X1"})
    raw.info["bads"] = ["Pz"]
    raw.annotations.rename({"1": "standard", "2": "target"})
    where = BIDSPath(subject="07", task="oddball", root=tmp_path, datatype="eeg")
    write_raw_bids(raw, where, allow_preload=True, format="BrainVision", verbose="error")
    write(made_raw(1), tmp_path / "sourcedata" / "run.edf")
    found = flipmark.load(tmp_path)
    assert (found.runs[0].participant, found.runs[0].bad_channels) == ("07", ("Pz",))
    assert found.raw.get_channel_types()[3] == "eog"
    assert found.events["label"].tolist() == ["standard", "target", "standard", "standard"]
    assert found.events["onset"].tolist() == ONSETS_S
    assert not found.warnings


@pytest.mark.parametrize("kind", SUFFIXES)
def test_a_file_cut_in_its_header_is_refused(tmp_path, kind):
    path = write(made_raw(), tmp_path / f"run{SUFFIXES[kind]}")
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match=r"run.* is (a damaged|not a recording)"):
        flipmark.load(path)


def test_a_header_without_its_samples_and_epochs_are_refused_with_the_remedy(tmp_path):
    path = write(made_raw(), tmp_path / "run.vhdr")
    shutil.move(tmp_path / "run.eeg", tmp_path / "other.eeg")
    with pytest.raises(InputError, match=r"names run\.eeg, which is not beside it"):
        flipmark.load(path)
    with pytest.raises(InputError, match=r"name the \.vhdr"):
        flipmark.load(tmp_path / "other.eeg")
    epochs = mne.make_fixed_length_epochs(made_raw(), preload=True, verbose="error")
    epochs.save(tmp_path / "run-epo.fif", verbose="error")
    with pytest.raises(InputError, match="not epochs"):
        flipmark.load(tmp_path / "run-epo.fif")
