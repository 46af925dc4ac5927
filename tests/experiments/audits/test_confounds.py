import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest

from flipmark.analysis.report.sessions.audits import audit_findings
from flipmark.experiments import check
from flipmark.experiments.audits.confounds import audit_confounds
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.stimuli.summaries import PictureSummary
from tests.support.pictures import noisy, plain, write_set
from tests.support.sessions import rsvp, write_experiment

STEP = rsvp(sequences=6, repetitions=2, images=30, targets={"craft": 5}, show="500 ms")


def audited(folder, targets, standards, **more):
    sets = {
        name: write_set(folder, name, images) | more
        for name, images in (("craft", targets), ("rocks", standards))
    }
    return check(write_experiment(folder, [STEP], stimuli=sets))["audits"]["confounds"]


def flagged(found):
    return {(test["measure"], test["difference"]) for test in found["tests"] if test["flagged"]}


def photographs(seed, count, level=120, spread=12, sd=20):
    rng = np.random.default_rng(seed)
    return [noisy(rng, each, sd) for each in rng.normal(level, spread, count)]


@pytest.mark.slow
def test_brighter_targets_are_flagged_and_matching_cures_them(tmp_path):
    sets = photographs(1, 25, level=140), photographs(2, 100)
    found = audited(tmp_path, *sets)
    assert flagged(found) >= {
        ("luminance", "higher in targets"),
        ("change in luminance", "higher in targets"),
    }
    assert "match: true" in found["text"]
    assert audited(tmp_path, *sets, match=True)["passed"]


def test_sets_from_one_source_pass(tmp_path):
    assert audited(tmp_path, photographs(1, 25), photographs(2, 100))["passed"]


def test_a_difference_in_spread_alone_is_flagged(tmp_path):
    found = audited(tmp_path, photographs(1, 25, spread=4), photographs(2, 100, spread=20))
    assert ("luminance", "less varied in targets") in flagged(found)
    assert not any("higher" in how or "lower" in how for _, how in flagged(found))


def test_contrast_is_flagged(tmp_path):
    found = audited(tmp_path, photographs(1, 25, sd=30), photographs(2, 100))
    assert ("contrast", "higher in targets") in flagged(found)


@pytest.mark.parametrize(("level", "passed"), [(200, False), (121, True)])
def test_with_one_picture_each_a_clear_gap_is_enough(tmp_path, level, passed):
    assert audited(tmp_path, [plain((level,) * 3)], [plain((120,) * 3)])["passed"] is passed


def test_a_tag_that_goes_with_the_label_is_flagged_and_others_are_not(tmp_path):
    write_set(tmp_path, "all", [plain("grey")] * 90)
    rows = [
        f"{n:03d}.png;{'eating' if n < 25 else 'other'};{'x' * (n < 20 or n % 5 == 0)};"
        f"{'abc'[n % 3]};{n % 7 + 3 * (n < 25)},5"
        for n in range(90)
    ]
    (tmp_path / "table.csv").write_text("\n".join(["file;kind;has a face;room;arousal", *rows]))
    sets = {
        name: {"table": "table.csv", "folder": "all", "where": {"kind": kind}}
        for name, kind in (("craft", "eating"), ("rocks", "other"))
    }
    found = check(write_experiment(tmp_path, [STEP], stimuli=sets))["audits"]["confounds"]
    assert {measure for measure, _ in flagged(found)} == {"tag 'has a face'", "tag 'arousal'"}


@pytest.mark.slow
def test_repeating_few_pictures_raises_no_false_alarms(tmp_path):
    sets = {
        name: {"generate": "rocks", "count": count} for name, count in (("craft", 8), ("rocks", 40))
    }
    experiment = load_experiment(write_experiment(tmp_path, [STEP], stimuli=sets))
    schedule = make_schedule(experiment, "01", 60.0)
    ids = [picture.id for pictures in experiment.pictures.values() for picture in pictures]
    rng, blank = np.random.default_rng(0), PictureSummary.of(plain("grey"))
    alarms = 0
    for _ in range(60):
        means, contrasts = rng.uniform(0.1, 0.5, (2, len(ids)))
        summaries = {
            name: dataclasses.replace(blank, moments=(mean, mean**2 * (1 + contrast**2), 0, 0, 0))
            for name, mean, contrast in zip(ids, means, contrasts, strict=True)
        }
        alarms += not audit_confounds(experiment, schedule, summaries)["passed"]
    assert alarms <= 5


def test_power_is_counted_for_each_pace_and_without_practice(tmp_path):
    def step(show, **more):
        return rsvp(sequences=5, images=10, targets={"craft": 3}, show=show, blank="200 ms", **more)

    steps = [
        step("500 ms"),
        step("500 ms", jitter="2 frames"),
        step("300 ms"),
        step("300 ms", practice=True),
    ]
    power = check(write_experiment(tmp_path, steps))["audits"]["power"]
    assert [(c["show_ms"], c["targets"]) for c in power["conditions"]] == [(500, 30), (300, 15)]
    assert not power["passed"]
    assert power["text"].startswith("Only 15 'target' at 300/200 ms.")


def test_a_column_that_chose_only_one_set_is_a_tag_and_shared_pictures_are_named(tmp_path):
    write_set(tmp_path, "all", photographs(0, 60))
    names = sorted(path.name for path in (tmp_path / "all").iterdir())
    rows = [f"{name},{'a' if n < 20 else 'b'},{n < 30}" for n, name in enumerate(names)]
    (tmp_path / "table.csv").write_text("\n".join(["file,role,face", *rows]))

    def audit(standards):
        sets = {
            name: {"table": "table.csv", "folder": "all", "where": where}
            for name, where in (("craft", {"role": "a"}), ("rocks", standards))
        }
        return check(write_experiment(tmp_path, [STEP], stimuli=sets))["audits"]["confounds"]

    assert [measure for measure, _ in flagged(audit({"role": "b", "face": "False"}))] == [
        "tag 'face'"
    ]
    assert (
        "20 picture(s) are shown both as a target and as a standard"
        in audit({"face": "True"})["text"]
    )


def rated_study(folder, names, wheres=({"kind": "a"}, {"kind": "b"}), step=None):
    """Two sets that differ in their ratings and in showing people, but not in their light."""
    write_set(folder, "all", [plain("grey")] * 40)
    rows = [
        f"{n:03d}.png,{'ab'[n // 20]},{names[n // 20]},{7 - n // 20 * 5}.{n},{2 + n // 20 * 4}.{n},"
        f"{n < 20}"
        for n in range(40)
    ]
    (folder / "t.csv").write_text("\n".join(["file,kind,class,Valence_mean,aromn,people", *rows]))
    sets = {
        name: {"table": "t.csv", "folder": "all", "where": where}
        for name, where in zip(names, wheres, strict=True)
    }
    step = step or {"pictures": {"blocks": list(names), "images": 20, "show": "1 s"}}
    return check(write_experiment(folder, [step], stimuli=sets))["audits"]["confounds"]


def flagged_tags(found):
    return {measure.split("'")[1] for measure, _ in flagged(found)}


@pytest.mark.parametrize(
    ("names", "confounds"),
    [
        (("calm", "disgust"), {"people"}),
        (("pleasant", "unpleasant"), {"people", "aromn"}),
        (("low_arousal", "high_arousal"), {"people", "Valence_mean"}),
    ],
)
def test_what_defines_the_emotions_is_no_confound(tmp_path, names, confounds):
    found = rated_study(tmp_path, names)
    assert flagged_tags(found) == confounds
    assert set(found["defining"]) == {"class", "Valence_mean", "aromn", "people"} - confounds
    assert "The classes are defined by 'class' and" in found["text"]


def test_valence_is_a_confound_of_targets(tmp_path):
    found = rated_study(tmp_path, ("craft", "rocks"), step=STEP)
    assert flagged_tags(found) == {"Valence_mean", "aromn", "people"}


def test_sets_chosen_by_different_columns_are_defined_by_both(tmp_path):
    found = rated_study(tmp_path, ("calm", "sad"), wheres=({"kind": "a"}, {"people": "False"}))
    assert found["passed"]


@pytest.mark.parametrize(("other", "passed"), [("arousal", True), ("people", False)])
def test_the_report_does_not_repeat_a_stored_confound_of_valence(other, passed):
    test = {"targets": "calm", "standards": "sad", "difference": "higher", "auc": 1.0}
    tests = [test | {"measure": f"tag '{tag}'", "flagged": True} for tag in ("valence", other)]
    stored = {"confounds": {"passed": False, "text": "by tag 'valence'", "tests": tests}}
    recording = SimpleNamespace(metadata={"analysis": "emotion", "audits": stored})
    found = audit_findings([recording]).results["audits"]["confounds"]
    assert found["passed"] is passed
    assert "tag 'valence'" not in found["text"]
    assert ("tag 'people'" in found["text"]) is not passed
