import numpy as np
import pandas as pd
import pytest

import flipmark
from flipmark import InputError
from flipmark.analysis.reading.loader import read_run
from tests.support.recordings import Session


def write(path, classes, **more):
    values = np.random.default_rng(0).normal(0, 10, (len(classes), 3))
    table = pd.DataFrame(values, columns=["Fz", "Cz", "Pz"])
    table.assign(Label=classes, **more).to_csv(path)
    return path


def test_the_public_eye_state_recording(data_dir):
    recording = flipmark.load(data_dir / "emotiv-eye-state")
    raw, events = recording.raw, recording.events
    assert (raw.n_times, raw.info["sfreq"], raw.ch_names[5]) == (14_980, 128, "P7")
    assert raw.get_data()[0, 0] == pytest.approx(4329.23e-6)
    assert events["sequence"].tolist() == list(range(1, 25))
    assert (128 * events.groupby("label")["duration"].sum()).to_dict() == {"0": 8257, "1": 6723}
    assert (recording.runs[0].format, recording.runs[0].analysis) == ("table", "emotion")
    assert ["128 Hz was assumed" in text for text in recording.warnings] == [True]


def test_other_channels_need_a_rate_and_stretches_become_events(tmp_path):
    path = write(tmp_path / "a.csv", ["sad"] * 200 + [None] * 50 + ["sad"] * 100, subject=3)
    with pytest.raises(InputError, match="--rate"):
        flipmark.load(path)
    recording = flipmark.load(path, device={"rate_hz": 100})
    assert recording.raw.ch_names == ["Fz", "Cz", "Pz"]
    rows = recording.events[["onset", "duration", "label"]].to_numpy().tolist()
    assert rows == [[0, 2, "sad"], [2.5, 1, "sad"]]
    assert "left out: subject" in recording.warnings[0]


@pytest.mark.parametrize("rate_hz", [0, -128, float("nan"), "fast"])
def test_a_rate_must_be_one(tmp_path, rate_hz):
    with pytest.raises(InputError, match="samples a second"):
        flipmark.load(write(tmp_path / "a.csv", [0] * 9), device={"rate_hz": rate_hz})


def test_shuffled_rows_are_refused(tmp_path):
    path = write(tmp_path / "a.csv", np.random.default_rng(0).integers(2, size=500))
    with pytest.raises(InputError, match="shuffled"):
        flipmark.load(path, device={"rate_hz": 100})


def test_a_table_of_waves_is_no_recording(tmp_path):
    with pytest.raises(InputError, match="not a recording"):
        flipmark.load(write(tmp_path / "a.csv", [0] * 9, time_ms=range(9)))


def test_a_reader_reports_the_analysis_that_a_file_names_and_chooses_none(tmp_path):
    table = write(tmp_path / "a.csv", ["sad"] * 200 + ["glad"] * 200)
    assert read_run(table, device={"rate_hz": 100}).runs[0].analysis is None
    session = Session(sequences=1, metadata={"analysis": "mine"}).write(tmp_path / "a.xdf")
    assert read_run(session).runs[0].analysis == "mine"
