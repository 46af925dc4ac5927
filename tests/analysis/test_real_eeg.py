import pandas as pd
import pytest

from flipmark.analysis import analyze, rank, train

pytestmark = pytest.mark.slow

ODDBALL = {"1": "standard", "2": "target"}


def test_p300(data_dir, tmp_path):
    results = analyze(data_dir / "muse-p300/sub-01/ses-01", tmp_path, labels=ODDBALL)
    assert results["events"] == {"standard": 976, "target": 185}
    assert results["epochs_kept"] == {"standard": 962, "target": 184}
    assert results["decoding"]["held_out"] == "run"
    assert results["decoding"]["score"] >= 0.78
    peak = results["erp"]["peak"]
    assert peak["channel"] in ("TP9", "TP10")
    assert peak["amplitude_uv"] == pytest.approx(-4.7, abs=0.2)
    assert 315 < peak["latency_ms"] < 355
    lowest = pd.read_csv(tmp_path / "peaks.csv").query("channel == 'TP10'").iloc[0]
    assert (round(lowest["latency_ms"]), round(lowest["amplitude_uv"], 1)) == (348, -4.7)


def test_p300_of_both_sessions(data_dir, tmp_path):
    results = analyze(data_dir / "muse-p300/sub-01", tmp_path, labels=ODDBALL)
    assert (results["decoding"]["held_out"], results["decoding"]["folds"]) == ("run", 11)
    assert results["decoding"]["score"] >= 0.80


def test_a_model_of_one_session_ranks_the_next(data_dir, tmp_path):
    train(data_dir / "muse-p300/sub-01/ses-01", tmp_path / "p300.model", labels=ODDBALL)
    results = rank(tmp_path / "p300.model", data_dir / "muse-p300/sub-01/ses-02", tmp_path)
    assert results["events"] == {"standard": 826, "target": 140}
    assert results["decoding"]["held_out"] == "recording"
    assert results["decoding"]["score"] >= 0.72


def test_n170(data_dir, tmp_path):
    results = analyze(data_dir / "muse-n170", tmp_path, labels={"1": "house", "2": "face"})
    assert results["events"] == {"house": 591, "face": 583}
    assert results["erp"]["difference"] == "face minus house"
    assert results["decoding"]["score"] >= 0.72
    peak = results["erp"]["peak"]
    assert (peak["channel"], round(peak["latency_ms"])) == ("TP10", 207)
    assert peak["amplitude_uv"] == pytest.approx(-3.2, abs=0.1)


def test_a_recording_without_a_response(data_dir, tmp_path):
    results = analyze(data_dir / "muse-p300/sub-03", tmp_path, labels=ODDBALL)
    assert results["events"] == {"standard": 835, "target": 145}
    assert results["decoding"]["score"] < 0.62
    assert results["decoding"]["p_value"] > 0.05
    assert results["erp"]["peak"] is None
