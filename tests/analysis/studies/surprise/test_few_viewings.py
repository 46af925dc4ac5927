import pytest

from flipmark.analysis import analyze, rank, train
from flipmark.experiments import simulate
from tests.support.sessions import write_experiment

pytestmark = pytest.mark.slow


def test_many_channels_and_few_viewings_still_give_a_working_detector(tmp_path):
    clip = {"generate": "jump-scare", "duration": "12 s", "surprises": ["3 s", "8 s"]}
    clips = {f"clip-{number}": clip for number in range(8)}
    device = {"kind": "simulated", "profile": "cap32"}
    steps = [{"video": {"clips": list(clips)}}]
    experiment = write_experiment(tmp_path, steps, stimuli=clips, device=device)
    first, second = simulate(experiment, 2, tmp_path / "data")
    train(first, tmp_path / "a.model")
    found = rank(tmp_path / "a.model", second, tmp_path / "ranked")["detection"]
    assert found["hits"] >= 12
    assert found["false_alarms"] <= 3


def test_a_few_short_clips_are_scored_with_a_warning(tmp_path):
    clips = {
        name: {"generate": "jump-scare", "duration": "8 s", "surprises": ["4 s"]} for name in "abc"
    }
    clips["d"] = clips["a"] | {"surprises": ["2 s", "6 s"]}  # It has no calm window.
    experiment = write_experiment(tmp_path, [{"video": {"clips": list(clips)}}], stimuli=clips)
    results = analyze(simulate(experiment, 2, tmp_path / "data"), tmp_path)
    assert results["detection"]["surprises"] == 10
    assert results["decoding"]["score"] > 0.9
    assert any("threshold may be out of reach" in text for text in results["warnings"])
