"""When a recording gets the default analysis, and when a recipe's."""

import numpy as np
import pytest

from flipmark.analysis import analyze
from flipmark.analysis.studies.recipe import recipe_results
from flipmark.experiments import simulate
from tests.support.manual import shorten
from tests.support.recipes import ODDBALL_RECIPE, save, write_oddball
from tests.support.sessions import write_experiment

pytestmark = pytest.mark.slow


def noise(seconds):
    return np.random.default_rng(0).normal(0, 5, (2, 250 * seconds))


def test_the_recipe_that_a_plain_report_prints_works_and_leaves_no_file_behind(tmp_path, undrawn):
    path, out = write_oddball(tmp_path / "a_raw.fif", size_uv=20), tmp_path / "out"
    (tmp_path / "r.yaml").write_text(analyze(path, out)["starter_recipe"])
    assert "A recipe to start from" in (out / "report.html").read_text(encoding="utf-8")
    results = analyze(path, out, settings=tmp_path / "r.yaml", analysis="erp")
    assert abs(results["measurements"]["amplitude"]["value"]) > 8
    assert analyze(path, out)["analysis"] == "erp"
    assert not [*out.glob("*.fif"), *out.glob("figures")]


@pytest.mark.parametrize("events", [(), ([0.0], ["T0"])])
def test_a_recording_without_events_is_rest(tmp_path, undrawn, events):
    uv = noise(40) / 5 + 10 * np.sin(2 * np.pi * 10.2 * np.arange(10_000) / 250)
    uv[0, 5200:5300] += 500
    path = save(tmp_path / "rest_raw.fif", uv, ["Oz", "Fz"], *events)
    results = analyze(path, tmp_path / "out")
    assert (results["analysis"], results["events"]) == ("recipe", {"rest": 20})
    assert "was analysed as rest" in results["warnings"][0]
    assert list(results["measurements"]) == ["alpha", "delta", "theta", "beta"]
    alpha = {"kind": "power", "band": ["8 Hz", "13 Hz"], "channels": "Oz"}
    for window, trials in (None, 19), ([0, "40 s"], 1), ([0, "1 min"], 1):
        measures = {"alpha": alpha | {"window": window}}
        found = recipe_results(path, measures=measures, reject="100 uV").measurements["alpha"]
        assert (found.value, found.trials) == (pytest.approx(50, rel=0.02), trials)
        assert 0 < found.sme < 0.5


def test_a_session_of_rest_is_measured_by_the_state_of_the_eyes(tmp_path, undrawn):
    steps = [{"rest": {"duration": "21 s", "eyes": eyes}} for eyes in ("open", "closed")]
    paths = simulate(write_experiment(tmp_path, steps), 1, tmp_path / "data")
    found = analyze(paths, tmp_path / "out")["measurements"]
    assert found["alpha, eyes closed"]["value"] > 1.5 * found["alpha, eyes open"]["value"]
    assert found["alpha, eyes closed"]["trials"] == 10


def test_a_run_without_markers_among_others_is_left_out_and_not_taken_for_rest(tmp_path, undrawn):
    write_oddball(tmp_path / "runs/1_raw.fif")
    save(tmp_path / "runs/2_raw.fif", noise(10), ["Cz", "Pz"], rate_hz=100)
    results = analyze(tmp_path / "runs", tmp_path / "out")
    assert results["analysis"] == "erp"
    assert "2_raw.fif holds no event" in results["warnings"][0]
    assert analyze(tmp_path / "runs", tmp_path / "out", **ODDBALL_RECIPE)["events"] == {
        "a": 20,
        "b": 20,
    }


def test_a_recipe_takes_another_studys_session_with_its_accuracy(tmp_path):
    paths = simulate(
        shorten("attention-faces-scenes", tmp_path / "brief.yaml"), 1, tmp_path / "data"
    )
    measures = {kind: {"of": "all", "kind": kind} for kind in ("accuracy", "reaction-time")}
    results = recipe_results(paths, conditions={"all": {}}, measures=measures)
    trials = results.trials
    is_right = trials["is_relevant"] == trials["reaction_s"].notna()
    assert 50 < results.measurements["accuracy"].value == pytest.approx(100 * is_right.mean())
    assert results.measurements["reaction-time"].value == pytest.approx(
        1e3 * trials["reaction_s"].median()
    )
