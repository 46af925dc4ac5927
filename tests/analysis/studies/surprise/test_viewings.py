from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from flipmark.analysis import analyze, load, rank, train
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.surprise import load_detector
from flipmark.analysis.studies.surprise.detection import testing
from flipmark.analysis.studies.surprise.detection.splits import split
from flipmark.analysis.studies.surprise.detection.windows import labelled_windows
from flipmark.analysis.studies.surprise.viewed import viewed_in
from flipmark.errors import InputError
from tests.support.surprises import watched, write_logs

pytestmark = pytest.mark.slow


def viewings_of(path):
    return viewed_in(load(path), Options())


def held_out(viewings):
    return testing.cross_validate(labelled_windows(viewings), Options())


def test_surprises_in_unseen_clips_are_caught_with_the_scores_of_a_stream(model, unseen, tmp_path):
    results = rank(model, unseen, tmp_path)
    found = results["detection"]
    assert found["surprises"] == 20
    assert found["hits"] >= 16
    assert found["false_alarms_per_min"] < 1
    assert not found["optimistic"]

    raw = load(unseen).raw
    stamps_s, scores, _ = load_detector(model).stream().feed(raw.get_data("eeg").T * 1e6, raw.times)
    written = pd.read_csv(tmp_path / "sample_scores.csv")
    rows = np.searchsorted(stamps_s, written["onset_s"] - 1e-3)
    np.testing.assert_allclose(written["score"], scores[rows], atol=1e-4)
    frames = pd.read_csv(tmp_path / "frame_scores.csv")
    assert len(frames) == 5 * 1200
    assert frames.loc[frames["frame"].isin([180, 450, 720, 990]), "detected"].sum() == found["hits"]


def test_the_analysis_holds_out_whole_clips(unseen, tmp_path):
    results = analyze(unseen, tmp_path)
    assert (results["analysis"], results["events"]) == ("surprise", {"surprise": 20})
    assert results["decoding"]["held_out"] == "clip"
    assert results["decoding"]["score"] > 0.9
    assert results["decoding"]["p_value"] < 0.01
    assert 0.3 < results["detection"]["median_delay_s"] < 1
    assert results["windows"] == {"frames": 3, "count": 5 * 1198, "surprise": 60}


def test_nothing_is_found_where_nothing_is_planted(tmp_path):
    viewings = viewings_of(watched(tmp_path, clips=10, seed=3, effect=0.0))
    tested = held_out(viewings)
    assert tested.evaluation.score == pytest.approx(0.5, abs=0.12)
    assert tested.evaluation.p_value > 0.05
    assert sum(np.isfinite(each.delays_s).sum() for each in tested.viewings) <= 2


def test_a_held_out_clip_has_no_say_in_its_threshold(unseen):
    viewings = viewings_of(unseen)
    changed = [replace(viewings[0], recorded_uv=3 * viewings[0].values_uv[::-1]), *viewings[1:]]
    before, after = (held_out(each).viewings for each in (viewings, changed))
    assert after[0].threshold == before[0].threshold
    assert after[1].threshold != before[1].threshold


def test_windows_do_not_overlap_and_one_clip_stays_in_one_fold(unseen):
    a, b, c, *_ = viewings_of(unseen)
    close = replace(c, viewing=replace(c.viewing, surprises=(100, 101, 140, 400, 1199)))
    trials = labelled_windows([a, close]).trials.sort_values("end_s")
    assert trials.groupby("viewing")["end_s"].diff().min() >= 2 - 1e-9

    renamed = replace(a, viewing=replace(a.viewing, clip="another name"))
    splits = split([a, b, a, renamed, c], [4] * 5, 5)
    assert splits.parts.tolist() == [0, 1, 0, 0, 2]
    assert split([a, a], [4, 4], 5).held_out == "viewing"


def test_training_data_are_named_as_such(tmp_path):
    paths = write_logs(tmp_path, "x", surprises=[20, 90, 160, 230])
    with pytest.raises(InputError, match="--surprises"):
        train(paths, tmp_path / "model")
    for number in range(4):
        write_logs(tmp_path / "logs", f"v{number}", seed=number, surprises=[180])
    train(tmp_path / "logs", tmp_path / "model", surprises=[180])
    results = rank(tmp_path / "model", tmp_path / "logs", tmp_path / "out", surprises=[180])
    assert results["detection"]["optimistic"]
    assert any("WAS TRAINED ON" in warning for warning in results["warnings"])


def test_the_frame_by_frame_cnn_finds_a_response_in_its_frames(tmp_path):
    for number in range(4):
        write_logs(tmp_path / "logs", f"v{number}", seed=number, surprises=[180], clip=number)
    # Annotated at the wave's peak, where three frames can see it.
    results = analyze(tmp_path / "logs", tmp_path / "out", surprises=[189], decoders=["cnn"])
    honest, shuffled = results["decoders"]
    assert (honest["held_out"], honest["optimistic"], honest["p_value"]) == ("clip", False, None)
    assert (shuffled["held_out"], shuffled["optimistic"]) == ("window", True)
    assert honest["score"] > 0.9
    assert results["decoding"]["model"] == "matched-filter"
