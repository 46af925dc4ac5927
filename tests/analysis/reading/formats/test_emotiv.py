import json

import numpy as np
import pandas as pd
import pytest

import flipmark
from flipmark import InputError
from flipmark.analysis import inspect
from tests.support.exports import SENSORS, emotiv_uv, write_emotiv_csv, write_emotiv_edf

EEG_UV = emotiv_uv()
SIDE_FILE = """latency,duration,type,marker_value,key,timestamp,marker_id
1.0,4.0,Eyes_Opened,1,-1,1700000001.0,1
6.0,0.00,serial,21,-1,1700000006.0,2
12.5,0.00,serial,22,-1,1700000012.5,3
"""


def blocks(recording):
    return recording.events[["onset", "duration", "label"]].round(3).to_numpy().tolist()


@pytest.mark.parametrize(
    ("name", "write", "kind"),
    [
        ("a.csv", write_emotiv_csv, "emotiv-csv"),
        ("a.edf", write_emotiv_edf, "emotiv-edf"),
        ("no suffix", write_emotiv_edf, "emotiv-edf"),
        ("a.bdf", lambda *given: write_emotiv_edf(*given, bdf=True), "emotiv-edf"),
    ],
)
def test_only_the_sensors_are_eeg(tmp_path, name, write, kind):
    recording = flipmark.load(write(tmp_path / name, EEG_UV))
    assert recording.raw.ch_names == SENSORS
    assert set(recording.raw.get_channel_types()) == {"eeg"}
    assert recording.raw.info["sfreq"] == 128
    assert recording.raw.get_montage() is not None
    np.testing.assert_allclose(recording.raw.get_data().T * 1e6, EEG_UV, atol=0.07)
    assert (recording.runs[0].format, recording.runs[0].analysis) == (kind, "emotion")
    assert recording.events.empty
    assert recording.warnings == ()
    assert inspect(tmp_path / name)["format"] == kind


def test_an_interval_has_its_length_and_an_instant_lasts_until_the_next(tmp_path):
    markers = [(128, 1, 2, 7), (384, -1, 3, 7), (640, 2, 1, 8), (1280, 3, 1, 8)]
    path = write_emotiv_csv(tmp_path / "a.md.pm.csv", EEG_UV, markers)
    recording = flipmark.load(path)
    assert blocks(recording) == [[1, 2, "7"], [5, 5, "8"], [10, 10, "8"]]
    assert recording.events["sequence"].tolist() == [1, 2, 3]
    assert recording.events["sample"].tolist() == [128, 640, 1280]
    (tmp_path / "a.json").write_text(json.dumps({"Markers": [{"value": 7, "label": "calm"}]}))
    assert flipmark.load(path).events["label"].tolist() == ["calm", "8", "8"]


@pytest.mark.parametrize(
    ("name", "write"), [("a.md.csv", write_emotiv_csv), ("a.edf", write_emotiv_edf)]
)
def test_the_side_file_gives_the_markers(tmp_path, name, write):
    write(tmp_path / name, EEG_UV)
    (tmp_path / "a_intervalMarker.csv").write_text(SIDE_FILE)
    assert blocks(flipmark.load(tmp_path)) == [
        [1, 4, "Eyes_Opened"],
        [6, 6.5, "21"],
        [12.5, 7.5, "22"],
    ]
    renamed = flipmark.load(tmp_path, labels={"1": "rest", "21": "sad"})
    assert renamed.events["label"].tolist() == ["rest", "sad", "22"]
    (tmp_path / "a_intervalMarker.csv").write_text(SIDE_FILE.splitlines()[0])
    assert flipmark.load(tmp_path).events.empty


def test_edf_markers_come_from_annotations_or_columns(tmp_path):
    path = write_emotiv_edf(tmp_path / "a.edf", EEG_UV, [(2, 3, "calm"), (8, None, "sad")])
    assert blocks(flipmark.load(path)) == [[2, 3, "calm"], [8, 12, "sad"]]
    codes = np.zeros(len(EEG_UV))
    codes[[256, 257, 1024]] = 5, 5, 6
    write_emotiv_edf(path, EEG_UV, columns={"MarkerValueInt": codes})
    assert blocks(flipmark.load(path)) == [[2, 6, "5"], [8, 12, "6"]]
    write_emotiv_edf(path, EEG_UV, columns={"MARKER_HARDWARE": codes > 0})
    assert blocks(flipmark.load(path)) == [[2, 6, "hardware"], [8, 12, "hardware"]]


def test_interpolated_samples_are_noted_and_long_stretches_are_lost(tmp_path):
    rows = [100, 101, *range(512, 576)]
    flags = {"INTERPOLATED": np.isin(np.arange(len(EEG_UV)), rows)}
    for path in (
        write_emotiv_csv(tmp_path / "a.csv", EEG_UV, interpolated=rows),
        write_emotiv_edf(tmp_path / "b.edf", EEG_UV, columns=flags),
    ):
        recording = flipmark.load(path)
        assert "interpolated 66 samples" in recording.warnings[0]
        (gap,) = recording.raw.annotations
        assert (gap["onset"], gap["duration"], gap["description"]) == (4, 0.5, "BAD_gap")


def test_missing_rows_keep_their_place(tmp_path):
    path = write_emotiv_csv(tmp_path / "a.csv", EEG_UV, [(1280, 1, 1, 3)], lost=range(500, 700))
    recording = flipmark.load(path)
    assert recording.runs[0].lost_samples == 200
    assert recording.events["sample"].tolist() == [1280]


@pytest.mark.slow
def test_a_csv_that_went_through_a_spreadsheet_reads_the_same(tmp_path):
    path = write_emotiv_csv(tmp_path / "a.csv", EEG_UV, [(512, 1, 1, 3)], rate_hz=256)
    whole, table = flipmark.load(path), pd.read_csv(path, skiprows=1)
    table.to_csv(path, sep=";", decimal=",", index=False)
    assert flipmark.load(path).raw.info["sfreq"] == whole.raw.info["sfreq"] == 256
    table.assign(Timestamp=1.7e9).to_csv(path, index=False)
    with pytest.raises(InputError, match="--rate"):
        flipmark.load(path)
    resaved = flipmark.load(path, device={"rate_hz": 256})
    np.testing.assert_allclose(resaved.raw.get_data(), whole.raw.get_data())
    assert blocks(resaved) == blocks(whole) == [[2, 8, "3"]]


def test_padding_is_no_eeg_and_a_skipping_counter_is_reported(tmp_path):
    padded = EEG_UV.copy()
    padded[-40:] = 0
    counter = np.delete(np.arange(len(padded) + 9), range(300, 309)) % 128
    path = write_emotiv_edf(tmp_path / "a.edf", padded, columns={"COUNTER": counter})
    recording = flipmark.load(path)
    assert recording.raw.n_times == len(padded) - 40
    assert "counter skips 1 time" in recording.warnings[0]


def test_one_recording_exported_twice_counts_once(tmp_path):
    write_emotiv_csv(tmp_path / "a.md.csv", EEG_UV)
    write_emotiv_edf(tmp_path / "a.edf", EEG_UV)
    recording = flipmark.load(tmp_path)
    assert len(recording.runs) == 1
    assert "is a copy" in recording.warnings[0]


@pytest.mark.parametrize("write", [write_emotiv_csv, write_emotiv_edf])
def test_a_cut_file_gives_its_start_or_a_message(tmp_path, write):
    path = write(tmp_path / "a", EEG_UV)
    content = path.read_bytes()
    path.write_bytes(content[: len(content) // 2])
    eeg_uv = flipmark.load(path).raw.get_data().T * 1e6
    assert len(eeg_uv) > 1000
    np.testing.assert_allclose(eeg_uv, EEG_UV[: len(eeg_uv)], atol=0.07)
    path.write_bytes(content[:600])
    with pytest.raises(InputError, match=r"no samples|damaged"):
        flipmark.load(path)
