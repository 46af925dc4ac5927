import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from sklearn.neighbors import KNeighborsClassifier

from flipmark.analysis.decoding.evaluation import evaluate
from flipmark.analysis.decoding.folds import CannotEvaluateError, folds_within_participant
from flipmark.analysis.decoding.models import Decoder
from flipmark.analysis.decoding.plans import across_participants, shuffled
from flipmark.analysis.statistics.permutation import LabelShuffler

LDA = Decoder("lda", "LDA", LinearDiscriminantAnalysis())
ROWS = np.arange(240)


def make_trials(seed=0, classes=2, step_s=1.0, **columns):
    defaults = {
        "label": np.random.default_rng(seed).permutation(ROWS % classes),
        "participant": "01",
        "run": ROWS // 60,
        "sequence": -1,
        "start_s": ROWS * step_s,
        "end_s": ROWS * step_s + 0.9,
        "unit": ROWS,
        "stratum": 0,
    }
    return pd.DataFrame(defaults | columns)


def features(trials, effect, seed=0):
    noise = np.random.default_rng([seed, 1]).normal(size=(len(trials), 12))
    return noise + effect * trials[["label"]].to_numpy()


@pytest.mark.parametrize(("classes", "metric"), [(2, roc_auc_score), (3, balanced_accuracy_score)])
def test_a_planted_effect_is_found_and_scored_as_scikit_learn_would(classes, metric):
    trials = make_trials(classes=classes)
    result = evaluate(LDA, features(trials, 0.5), trials)
    theirs = [metric(trials["label"][f.test], result.outputs[f.test]) for f in result.folds]
    assert result.score == pytest.approx(np.mean(theirs))
    assert result.chance == 1 / classes < result.interval[0] < result.score < result.interval[1]
    assert (result.held_out, result.p_value) == ("run", 0.001)


@pytest.mark.slow
def test_noise_is_at_chance():
    results = [evaluate(LDA, features(t := make_trials(seed), 0, seed), t) for seed in range(20)]
    assert sum(result.above_chance for result in results) <= 3
    assert np.mean([result.score for result in results]) <= 0.53


@pytest.mark.slow
def test_refitted_permutations_give_the_p_value():
    trials = make_trials()
    assert evaluate(LDA, features(trials, 0.5), trials, permutations=24).p_value == 1 / 25
    assert evaluate(LDA, features(trials, 0.0), trials, permutations=24).p_value > 0.05
    assert evaluate(LDA, features(trials, 0.5), trials, permutations=3).p_value is None


def test_each_participant_has_a_model_and_one_with_few_trials_is_named():
    trials = make_trials(participant=np.repeat(["a", "b", "c"], [115, 115, 10]), run=ROWS // 115)
    sign = np.where(trials[["participant"]] == "a", 1, -1)
    result = evaluate(LDA, features(trials, 1.0) * sign, trials)
    assert min(result.participant_scores.values()) > 0.9
    assert list(result.left_out) == ["c"]


@pytest.mark.slow
@given(st.floats(0.05, 1.5), st.sampled_from([-1, 20]), st.integers(0, 99))
def test_no_training_trial_overlaps_a_test_trial(step_s, sequence_length, seed):
    sequences = ROWS // sequence_length if sequence_length > 0 else -1
    trials = make_trials(seed, step_s=step_s, run=0, sequence=sequences)
    folds = folds_within_participant(trials, 2)
    assert sorted(np.concatenate([fold.test for fold in folds])) == ROWS.tolist()
    for fold in folds:
        assert fold.held_out == ("sequence" if sequence_length > 0 else "stretch")
        assert trials["label"][fold.test].nunique() == 2
        assert np.abs(np.subtract.outer(fold.train, fold.test)).min() * step_s > 0.9 - 1e-9


def test_repetitions_share_a_fold_even_across_runs():
    trials = make_trials(run=ROWS // 120, sequence=ROWS // 30 % 4)
    for fold in folds_within_participant(trials, 2):
        assert not set(trials["sequence"][fold.train]) & set(trials["sequence"][fold.test])


def test_blocks_of_one_class_are_held_out_in_pairs_and_few_give_no_p_value():
    block = ROWS // 40
    trials = make_trials(label=block // 3, run=0, sequence=block, unit=block)
    result = evaluate(LDA, features(trials, 1.0), trials)
    assert [set(block[fold.test]) for fold in result.folds] == [{0, 3}, {1, 4}, {2, 5}]
    assert result.p_value is None


def test_one_block_a_class_cannot_be_scored():
    trials = make_trials(label=ROWS // 120, run=ROWS // 120, unit=ROWS // 120)
    with pytest.raises(CannotEvaluateError, match="class and time"):
        evaluate(LDA, features(trials, 1.0), trials)


def test_shuffles_stay_within_strata_and_alike_across_repetitions():
    once = np.array([1, 0, 0, 0, 1, 1, 1, 0])
    units = np.tile(np.arange(8), 2)
    draws = LabelShuffler(np.tile(once, 2), units, units // 4).draw(200)
    assert (draws[:, :8] == draws[:, 8:]).all()
    assert set(draws[:, :4].sum(axis=1)) == {1}
    assert len(np.unique(draws, axis=0)) == 16


def test_whole_participants_are_held_out_where_each_has_one_block_a_class():
    who, block = ROWS // 20, ROWS // 10
    trials = make_trials(label=block % 2, participant=who, run=who, unit=block, stratum=who)
    result = evaluate(
        LDA, features(trials, 1.0), trials, plan=across_participants, keep_models=True
    )
    assert (result.held_out, len(result.participant_scores)) == ("participant", 12)
    assert len(set(map(id, result.models))) == 10
    assert not any(set(who[fold.train]) & set(who[fold.test]) for fold in result.folds)
    assert result.score > 0.95
    assert result.above_chance
    assert not evaluate(LDA, features(trials, 0), trials, plan=across_participants).above_chance


def test_shuffling_mistakes_drift_for_an_effect_and_is_marked_optimistic():
    block = ROWS // 10
    trials = make_trials(label=block % 3, run=0, sequence=block, unit=block)
    data = features(trials, 0) + 2 * np.random.default_rng(0).normal(size=(24, 12))[block]
    knn = Decoder("knn", "KNN", KNeighborsClassifier())
    leaky = evaluate(knn, data, trials, plan=shuffled(5), with_evidence=True)
    assert leaky.score > 0.9
    assert (leaky.optimistic, leaky.p_value, leaky.as_result()["interval"]) == (True, None, None)
    assert (leaky.evidence.argmax(axis=1) == leaky.outputs).all()
    assert not evaluate(knn, data, trials).above_chance
