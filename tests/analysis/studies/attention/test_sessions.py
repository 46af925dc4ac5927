import json
from dataclasses import replace

import numpy as np
import pytest
import yaml
from sklearn.dummy import DummyClassifier

from flipmark.analysis import analyze, load
from flipmark.analysis.decoding.models import chosen_decoders
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.attention import models
from flipmark.analysis.studies.attention.plans import first_to_second, held_out_blocks
from flipmark.analysis.studies.attention.pooling import pool
from flipmark.analysis.studies.attention.report.comparison import comparison_findings
from flipmark.analysis.studies.attention.report.headline import ALTERNATING, headline_findings
from flipmark.analysis.studies.attention.runs import FILTER_BANK, reduce_run
from flipmark.analysis.studies.attention.scoring import headline_score, score_all
from flipmark.errors import InputError
from flipmark.experiments import new, simulate
from tests.support.recordings import coded_run, write_csv

pytestmark = pytest.mark.slow


def sessions(folder, effect, participants=1, blocks=8, in_order=list, **settings):
    path = new("attention-faces-scenes", folder)
    content = yaml.safe_load(path.read_text())
    for step in content["steps"]:
        if pictures := step.get("pictures"):
            pictures.update(images=10, blocks=in_order(pictures["blocks"][:blocks]), **settings)
    path.write_text(yaml.safe_dump(content))
    paths = simulate(path, participants, folder / "data", effect=effect)
    return [each for each in paths if each.suffix == ".xdf"]


def pooled_trials(files):
    return pool([reduce_run(load(file), Options(), with_signals=False) for file in files], {})


@pytest.fixture(scope="module")
def strong(tmp_path_factory):
    return sessions(tmp_path_factory.mktemp("strong"), effect=5)[0]


def test_a_planted_response_is_found_in_each_phase_and_across_them(strong, tmp_path):
    results = analyze(strong, tmp_path, decoders=["filter-bank"])
    assert (results["analysis"], results["events"]) == ("attention", {"scene": 80, "face": 80})
    decoding = results["decoding"]
    assert (decoding["model"], decoding["held_out"]) == ("erp-ensemble", "block")
    assert decoding["score"] > 0.8
    own = [each for each in results["scores"] if each["model"] == "erp-ensemble"]
    honest = {each["task"]: each for each in own if not each["optimistic"]}
    for task in ("phase 1", "phase 2", "phase 1 to 2"):
        assert honest[task]["score"] > 0.75
        assert honest[task]["p_value"] is None  # Four pairs of blocks cannot reach 0.05.
    assert [each["folds"] for each in own if each["optimistic"]] == [20, 10, 10]
    assert set(results["decoders"]) == {"erp-ensemble", "filter-bank"}
    assert results["n170"]["channels"] == ["P7", "P8"]
    assert all(phase["high_uv"] < 0 for phase in results["n170"]["phases"])
    behaviour, presses = results["behaviour"], (load(strong).answers["kind"] == "key").sum()
    assert behaviour["hits"] + behaviour["false_alarms"] == presses
    assert behaviour["d_prime"] > 2
    assert len(behaviour["blocks"]) == 16
    assert "Optimistic, for comparison only" in (tmp_path / "report.html").read_text()


def test_nothing_is_found_where_nothing_was_planted(tmp_path):
    evaluation = headline_score(pooled_trials(sessions(tmp_path, 0, 2)), Options()).evaluation
    assert evaluation.score < 0.6
    assert evaluation.p_value > 0.05


def test_blocks_sorted_by_class_get_no_p_value(tmp_path):
    files = sessions(tmp_path, 0, 2, in_order=lambda bs: sorted(bs, key=lambda b: b["label"]))
    evaluation = headline_score(pooled_trials(files), Options()).evaluation
    assert evaluation.p_value is None
    assert "class and time are confounded" in evaluation.why_no_p_value


def test_a_fold_is_a_face_block_and_a_scene_block_that_its_model_never_saw(strong):
    trials = pooled_trials([strong]).trials
    for plan, count in ((held_out_blocks, 8), (first_to_second, 4)):
        folds, _ = plan(trials, 2)
        assert len(folds) == count
        for fold in folds:
            train, test = trials.loc[fold.train], trials.loc[fold.test]
            assert sorted(test.groupby("sequence")["label"].mean()) == [0, 1]
            assert not set(train["sequence"]) & set(test["sequence"])
            phases = set(train["phase"]), set(test["phase"])
            assert phases in ([({1}, {2})] if count == 4 else [({1}, {1}), ({2}, {2})])


def test_one_block_of_each_class_gives_no_honest_score(tmp_path):
    scored = headline_score(pooled_trials(sessions(tmp_path, 5, blocks=2)), Options())
    assert scored.evaluation is None
    assert "class and time" in scored.why_none


def test_a_model_that_predicts_one_class_is_called_out(strong, monkeypatch):
    real = models.decoder_named
    constant = DummyClassifier(strategy="constant", constant=1)
    monkeypatch.setattr(models, "decoder_named", lambda *a: replace(real(*a), estimator=constant))
    pooled = pooled_trials([strong])
    findings = comparison_findings(pooled, score_all(pooled, Options()))
    assert all(each["predicts_one_class"] for each in findings.results["scores"])
    assert "predicts one class for everything" in findings.warnings[0]


def test_the_signal_of_a_bad_channel_reaches_no_model(strong):
    recording = load(strong)
    noise_v = np.random.default_rng(0).normal(0, 300e-6, recording.raw.n_times)
    recording.raw.apply_function(lambda volts: volts + noise_v, ["T7"])
    recording.raw.apply_function(lambda volts: 0 * volts, ["F4"])
    run = reduce_run(recording, Options())
    assert set(run.bad_channels) == {"T7", "F4"}
    for data_uv in (run.epochs.epochs.decoder_uv(), run.signals.low_passed_uv):
        sd_uv = data_uv.std(axis=(0, 2))
        assert 2 < sd_uv.min() < sd_uv.max() < 50
    assert not reduce_run(recording, Options(clean="none"), with_signals=False).bad_channels


def test_another_programs_runs_are_held_out(tmp_path):
    for seed in range(2):
        write_csv(tmp_path / "in" / f"run-{seed}.csv", *coded_run(15, seed, events=60))
    labels = {"1": "house", "2": "face"}
    results = analyze(tmp_path / "in", tmp_path / "out", analysis="attention", labels=labels)
    assert results["decoding"]["held_out"] == "run"
    assert results["decoding"]["score"] > 0.8
    assert results["erp"]["difference"] == "face minus house"
    assert "behaviour" not in results


def test_decoders_are_named_or_refused(strong, tmp_path):
    every, quick, networks = (
        set(chosen_decoders([name], [FILTER_BANK])) for name in ("all", "quick", "networks")
    )
    assert {"filter-bank", "mdm"} < quick == every - networks
    assert {"cnn-3", "eegnet"} < networks < every
    with pytest.raises(InputError, match="filter-bank"):
        analyze(strong, tmp_path, decoders=["filterbank"])


@pytest.mark.usefixtures("undrawn")
def test_a_group_is_tested_where_no_participant_can_be_alone(tmp_path):
    results = analyze(sessions(tmp_path, 5, participants=2, blocks=4), tmp_path / "out")
    own = json.loads((tmp_path / "out/participants/sub-01/results.json").read_text())
    assert own["decoding"]["p_value"] is None
    assert results["decoding"]["p_value"] < 0.05
    measures = {each["key"]: each for each in results["measures"]}
    assert measures["n170 in phase 1"]["mean"] < 0
    assert (
        0.75
        < measures["erp-ensemble, phase 2"]["mean"]
        <= measures["erp-ensemble, phase 2"]["high"]
        <= 1
    )
    assert "Only superimposed pictures" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("settings", "said", "is_coarse", "alternates"),
    [
        ({"blocks": 4}, ["4 folds", "about 1/16.", "phase 2 (4 ways) alone"], True, True),
        ({"order": "shuffled"}, ["8 folds", "about 1/256.", "phase 1 (16 ways)"], True, False),
        ({"blocks": 2, "rounds": 5}, [], False, True),
    ],
)
def test_the_report_describes_the_blocks_that_there_are(
    tmp_path, settings, said, is_coarse, alternates
):
    pooled = pooled_trials(sessions(tmp_path, 0, **settings))
    assert pooled.trials["round"].nunique() == 2 * settings.get("rounds", 1)
    findings = headline_findings(pooled, score_all(pooled, Options()))
    text = " ".join(findings.sections[0].paragraphs)
    assert all(words in text for words in said)
    assert ("too few blocks" in text) == ("coarse" in " ".join(findings.statements)) == is_coarse
    assert (ALTERNATING in text) == (ALTERNATING in findings.for_group["caveats"]) == alternates


def test_a_score_below_chance_or_a_shuffled_one_below_the_honest_one_is_explained(strong):
    pooled = pooled_trials([strong])
    real = score_all(pooled, Options())

    def words(honest, shuffled):
        values = {True: shuffled, False: honest}
        scores = [
            replace(each, evaluation=replace(own, score=values[own.optimistic]))
            for each in real
            if (own := each.evaluation)
        ]
        warnings = comparison_findings(pooled, scores).warnings
        return " ".join([*warnings, *headline_findings(pooled, scores).statements])

    assert "below chance (0.30 for all trials" in words(0.3, 0.9)
    assert "neighbours, which are of the other class" in words(0.3, 0.9)
    assert "the lower score here" not in words(0.3, 0.9)
    assert "below chance" not in words(0.7, 0.4)
    assert "the lower score here" in words(0.7, 0.4)
