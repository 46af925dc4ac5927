"""Simulated sessions, from their files to the report."""

import numpy as np
import pandas as pd
import pytest
import yaml

from flipmark.analysis import analyze
from flipmark.analysis.studies.emotion.tasks import order_confound
from flipmark.experiments import new, simulate
from tests.support.emotion import EMOTIONS, shortened_interleaved

pytestmark = pytest.mark.slow

CONFOUNDED = "Emotion and time are confounded"


def analysed(experiment, participants, folder, effect=1, **options):
    simulate(experiment, participants, folder / "data", effect=effect)
    results = analyze(folder / "data", folder / "out", **options)
    return results, (folder / "out" / "report.html").read_text(encoding="utf-8")


def score(results, task, protocol="honest"):
    return next(s for s in results["scores"] if (s["task"], s["protocol"]) == (task, protocol))


def short_iaps(folder):
    path = new("emotion-iaps", folder)
    content = yaml.safe_load(path.read_text())
    for step in content["steps"]:
        step.get("rest", {}).update(duration="30 s")
        step.get("pictures", {}).update(images=4)
    path.write_text(yaml.safe_dump(content))
    return path


@pytest.mark.usefixtures("group_only")
def test_planted_emotions_are_recovered_and_reported(tmp_path):
    experiment = shortened_interleaved(tmp_path, baseline="30 s")
    results, page = analysed(experiment, 3, tmp_path)
    decoding = results["decoding"]
    assert results["events"] == dict.fromkeys(EMOTIONS, 54)
    assert (decoding["held_out"], decoding["metric"]) == ("block", "balanced_accuracy")
    assert decoding["score"] > 0.55
    assert decoding["p_value"] < 0.01
    assert decoding["accuracy"] == np.trace(decoding["confusion"]) / np.sum(decoding["confusion"])
    assert list(results["decoders"]) == ["band-lda", "logistic", "extra-trees", "knn"]
    assert score(results, "positive against negative")["score"] > 0.85
    assert score(results, "sad against eyes open")["held_out"] == "participant"
    assert score(results, "sad against eyes closed")["score"] > 0.9
    assert results["asymmetry"]["positive_minus_negative"] > 0.3
    assert CONFOUNDED not in page
    assert "image/jpeg" not in page

    losses = {row["band"]: row["loss"] for row in results["importance"]}
    assert losses["gamma"] > losses["delta"] + 0.1  # Nothing is planted in delta.
    scalp = pd.read_csv(tmp_path / "out" / "importance_scalp.csv", index_col=[0, 1, 2])
    assert scalp["correlation"]["happy", "T7", "gamma"] > 0.2
    assert scalp["correlation"]["sad", "T7", "gamma"] < -0.2
    valence = {r["label"]: r["mean"] for r in results["ratings"] if r["scale"] == "valence"}
    assert valence["happy"] > valence["sad"] + 3
    features = pd.read_csv(tmp_path / "out" / "features.csv")
    assert features["label"].value_counts().to_dict() == results["windows"]
    assert {"AF3_alpha_power", "O2_hurst", "F4_F3_alpha_asymmetry"} < set(features)


@pytest.mark.usefixtures("group_only", "undrawn")
def test_drift_alone_fools_the_shuffled_protocol_but_not_the_honest_one(tmp_path):
    experiment = shortened_interleaved(tmp_path, baseline="4 s")
    results, page = analysed(experiment, 3, tmp_path, effect=0, decoders=["default"])
    assert results["decoding"]["score"] < 0.33
    assert results["decoding"]["p_value"] > 0.05
    assert results["paper_protocol"]["score"] > 0.38
    assert results["paper_protocol"]["optimistic"]
    assert score(results, "emotions", "paper's rows, held out")["score"] < 0.33
    assert "could not be told apart" in page
    assert "our assumption" in page


@pytest.mark.usefixtures("undrawn")
def test_one_block_a_class_holds_out_participants_and_warns(tmp_path):
    results, page = analysed(short_iaps(tmp_path), 3, tmp_path, effect=3, decoders=["default"])
    assert results["decoding"]["held_out"] == "participant"
    assert score(results, "positive against negative")["held_out"] == "participant"
    assert any(CONFOUNDED in warning for warning in results["warnings"])
    assert "by emotion or by time" in page


def test_one_participant_with_one_block_a_class_has_no_honest_score(tmp_path):
    results, page = analysed(short_iaps(tmp_path), 1, tmp_path, clean="none")
    assert "decoding" not in results
    assert "cleaning" not in results
    assert results["paper_protocol"]["score"] > 0.25
    assert "class and time cannot be told apart" in page
    assert CONFOUNDED in page


@pytest.mark.parametrize("show", ["200 ms", "2 s"])
def test_a_session_too_short_to_score_still_gives_a_report(tmp_path, show):
    experiment = shortened_interleaved(tmp_path, baseline="1 s", rounds=1, images=1, show=show)
    results, page = analysed(experiment, 1, tmp_path)
    assert (results["analysis"], results["events"]) == ("emotion", dict.fromkeys(EMOTIONS, 1))
    assert "decoding" not in results
    assert "nothing to classify" in page or "at least 10 are needed" in page


@pytest.mark.parametrize(
    ("orders", "is_across", "is_confounded"),
    [
        (["abab", "abab", "ab"], False, True),
        (["abab", "baba"], False, False),
        (["abba"], False, False),
        (["aabb"], False, True),
        (["aabb", "bbaa"], False, True),
        (["ab", "ba"], True, False),
    ],
)
def test_which_orders_confound_emotion_and_time(orders, is_across, is_confounded):
    assert bool(order_confound(dict(enumerate(orders)), is_across)) == is_confounded
