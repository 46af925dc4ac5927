import json

import numpy as np
import pytest

import flipmark
from flipmark.analysis import analyze
from flipmark.errors import InputError
from flipmark.experiments import plan, simulate
from tests.support.sessions import details_in, rsvp, streams_in, write_experiment


def test_the_file_holds_the_plan_frame_for_frame(tmp_path):
    experiment = write_experiment(tmp_path, [rsvp(sequences=1, images=30)])
    (path,) = simulate(experiment, 1, tmp_path / "out")
    trials = plan(experiment, "01")["trials"]
    events = flipmark.load(path).events
    assert list(events["stimulus"]) == [trial["stimulus"] for trial in trials]
    assert list(events["label"]) == [trial["label"] for trial in trials]
    frames = np.diff([trial["onset_frame"] for trial in trials])
    np.testing.assert_allclose(np.diff(events["onset"]), frames / 60, atol=1e-6)
    np.testing.assert_allclose(events["duration"], 0.1, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("effect", "is_found"), [(2, True), (0, False)])
def test_analysis_finds_a_p300_only_where_one_is_planted(tmp_path, effect, is_found):
    simulate("rsvp-calibration", 1, tmp_path / "out", effect=effect)
    results = analyze(tmp_path / "out", tmp_path / "report")
    assert results["events"] == {"standard": 360, "target": 40}
    assert (results["decoding"]["p_value"] < 0.05) == is_found
    assert (results["decoding"]["score"] > 0.7) == is_found
    assert json.loads((tmp_path / "out/truth.json").read_text())["effect"] == effect


def test_the_seed_changes_the_eeg_and_not_the_order(tmp_path):
    experiment = write_experiment(tmp_path)
    first, same, other = (
        streams_in(simulate(experiment, 1, tmp_path / str(index), seed=seed)[0])
        for index, seed in enumerate((1, 1, 2))
    )
    eeg = [streams["flipmark-simulated"]["time_series"] for streams in (first, same, other)]
    assert np.array_equal(eeg[0], eeg[1])
    assert not np.allclose(eeg[0], eeg[2])
    assert first["flipmark-markers"]["time_series"] == other["flipmark-markers"]["time_series"]


def test_every_kind_of_question_has_a_scripted_answer(tmp_path):
    forms = [{"range": [-3, 9]}, {"choices": ["left", "right"]}, {}]
    steps = [{"question": {"text": "Well?", **form}} for form in forms]
    (path,) = simulate(write_experiment(tmp_path, steps), 1, tmp_path / "out")
    answers = details_in(path, "response/answer")
    assert [entry["answer"] for entry in answers] == [3, "left", ""]
    assert all(entry["scripted"] for entry in answers)


def test_an_earlier_simulation_is_not_overwritten(tmp_path):
    experiment = write_experiment(tmp_path)
    paths = simulate(experiment, 2, tmp_path / "out")
    assert paths[1].name == "sub-02_ses-01_task-quick_run-01_eeg.xdf"
    with pytest.raises(InputError, match="never overwritten"):
        simulate(experiment, 3, tmp_path / "out")
