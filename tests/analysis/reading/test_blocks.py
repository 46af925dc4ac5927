import json

import numpy as np
import pandas as pd
import pytest

import flipmark
from flipmark import InputError
from tests.support import commands
from tests.support.exports import emotiv_uv, write_emotiv_csv


@pytest.fixture
def path(tmp_path):
    return write_emotiv_csv(tmp_path / "sub-02_eeg.csv", emotiv_uv(10), [(64, 1, 1, 9)])


def loaded(path, text, **options):
    table = path.with_name("blocks.csv")
    table.write_text(text)
    return flipmark.load(path, events=table, **options)


def test_a_table_replaces_the_files_own_events(path):
    text = "Onset;Duration;Label\n4;n/a;01\n1,5;2;calm\n7;60;sad\n11;1;late\n"
    recording = loaded(path, text, labels={"01": "happy"})
    columns = ["onset", "sample", "duration", "label", "sequence", "valid"]
    assert recording.events[columns].to_numpy().tolist() == [
        [1.5, 192, 2, "calm", 1, True],
        [4, 512, 3, "happy", 2, True],
        [7, 896, 3, "sad", 3, True],
        [11, 1408, 0, "late", 4, False],
    ]
    assert list(recording.raw.annotations.description) == ["calm", "happy", "sad"]
    assert "1 event(s) fall outside" in recording.warnings[0]
    assert "replace the recording's own 1" in recording.warnings[1]


def test_a_table_beside_the_recording_is_found_unless_another_is_named(path):
    path.with_name("sub-02_eeg_events.tsv").write_text("onset\ttrial_type\n1\tcalm\n")
    assert flipmark.load(path.parent).events["label"].tolist() == ["calm"]
    assert loaded(path, "onset,label\n1,sad\n").events["label"].tolist() == ["sad"]


@pytest.mark.parametrize(
    "text",
    [
        "participant,onset,label,sequence\n1,1,calm,3\n2,1,sad,7\n",
        "file,onset,label,sequence\nother.csv,1,calm,3\nC:\\eeg\\sub-02_eeg.csv,1,sad,7\n",
    ],
)
def test_one_table_serves_a_study(path, text):
    assert loaded(path, text).events[["label", "sequence"]].to_numpy().tolist() == [["sad", 7]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start,label\n1,a\n", "needs 'onset'"),
        ("onset,label\n", "no row"),
        ("onset,label\n1,a\n0:30,b\n", "line 3: the onset is '0:30'"),
        ("onset,label\n,a\n", "line 2: the onset is ''"),
        ("onset,duration,label\n1,-2,a\n", "the duration is '-2'"),
        ("onset,label\n1,\n", "line 2: the label is empty"),
        ("onset,label,sequence\n1,a,first\n", "no whole number"),
        ("onset,label\n1000,a\n5000,b\n", "in seconds"),
        ("participant,onset,label\n3,1,a\n", "no row for"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(path, text, cause):
    with pytest.raises(InputError, match=cause):
        loaded(path, text)


@pytest.mark.slow
def test_analyze_finds_a_response_planted_at_the_tables_onsets(tmp_path):
    random = np.random.default_rng(0)
    eeg_uv, onsets_s = random.normal(0, 10, (100 * 125, 3)), np.arange(1, 121)
    labels = random.permutation(["target"] * 30 + ["standard"] * 90)
    for onset_s in onsets_s[labels == "target"]:
        eeg_uv[100 * onset_s + 20 : 100 * onset_s + 41, 2] += 20 * np.hanning(21)
    pd.DataFrame(eeg_uv, columns=["Fz", "Cz", "Pz"]).to_csv(tmp_path / "a.csv", index=False)
    pd.DataFrame({"onset": onsets_s, "label": labels}).to_csv(tmp_path / "b.csv", index=False)
    options = ["--events", "b.csv", "--rate", 100, "--out", "report"]
    commands.flipmark("analyze", "a.csv", *options, cwd=tmp_path)
    results = json.loads((tmp_path / "report/results.json").read_text())
    assert results["events"] == {"standard": 90, "target": 30}
    assert results["erp"]["peak"]["channel"] == "Pz"
    assert results["erp"]["peak"]["latency_ms"] == pytest.approx(300, abs=30)
    assert results["decoding"]["score"] > 0.9
    assert results["decoding"]["p_value"] < 0.05
