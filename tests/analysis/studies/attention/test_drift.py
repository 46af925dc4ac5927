"""Blocks of features that only drift, under each order of the classes."""

import numpy as np
import pandas as pd
import pytest

from flipmark.analysis.decoding.evaluation import evaluate
from flipmark.analysis.studies.attention.models import filter_bank_decoder
from flipmark.analysis.studies.attention.plans import held_out_blocks

BLOCK = np.arange(8).repeat(5)
ALTERNATING = np.arange(8) % 2


def trials_of(labels, round_size=8, participant="01"):
    start_s = np.arange(len(BLOCK)) * 11.0
    columns = {"sequence": BLOCK, "unit": BLOCK, "round": BLOCK // round_size, "start_s": start_s}
    return pd.DataFrame(columns).assign(
        label=labels[BLOCK], participant=participant, run=0, phase=1, stratum=0, end_s=start_s + 1
    )


def wandering(random):
    turns = np.arange(len(BLOCK))[:, None] / random.uniform(13, 25, 30) + random.random(30)
    return np.sin(2 * np.pi * turns)


def trend(random):
    return np.outer(np.linspace(0, 4, len(BLOCK)), random.normal(size=30))


def mean_score(drift, order, seeds, round_size=8, effect=0):
    scores = []
    for seed in range(seeds):
        random = np.random.default_rng(seed)
        trials = trials_of(order(random), round_size, participant=seed)
        data = drift(random) + random.normal(size=(len(BLOCK), 30))
        data += effect * trials[["label"]].to_numpy()
        decoder = filter_bank_decoder()
        scores.append(
            evaluate(decoder, data, trials, plan=held_out_blocks, with_p_value=False).score
        )
    return np.mean(scores)


@pytest.mark.slow
def test_alternating_blocks_score_below_chance_on_wandering_and_above_it_on_a_trend():
    assert mean_score(wandering, lambda random: ALTERNATING, 8) < 0.35
    assert mean_score(trend, lambda random: ALTERNATING, 8) > 0.6


@pytest.mark.slow
def test_pairs_in_random_order_score_at_chance_on_wandering():
    def pairs(random):
        return random.permuted(ALTERNATING.reshape(-1, 2), axis=1).ravel()

    assert mean_score(wandering, pairs, 40, round_size=2) == pytest.approx(0.5, abs=0.08)


@pytest.mark.slow
def test_shuffled_blocks_score_at_chance_on_a_trend_and_above_it_with_an_effect():
    def shuffled(random):
        return random.permutation(ALTERNATING)

    assert mean_score(trend, shuffled, 60) == pytest.approx(0.5, abs=0.08)
    assert mean_score(trend, shuffled, 8, effect=1) > 0.9


@pytest.mark.parametrize(
    ("labels", "round_size"), [(ALTERNATING, 8), (np.array([0, 1, 1, 0, 1, 0, 0, 1]), 2)]
)
def test_blocks_that_alternate_or_come_in_pairs_are_held_out_with_their_neighbour(
    labels, round_size
):
    folds, _ = held_out_blocks(trials_of(labels, round_size), 2)
    assert [set(BLOCK[fold.test]) for fold in folds] == [{0, 1}, {2, 3}, {4, 5}, {6, 7}]


def test_shuffled_blocks_are_paired_within_their_round_and_alike_each_time():
    trials = trials_of(np.array([0, 0, 1, 1, 1, 0, 0, 1]), round_size=4)
    folds, again = (held_out_blocks(trials, 2)[0] for _ in range(2))
    assert [fold.test.tolist() for fold in folds] == [fold.test.tolist() for fold in again]
    assert sorted(np.concatenate([fold.test for fold in folds])) == trials.index.tolist()
    for fold in folds:
        test = trials.loc[fold.test]
        assert test[["round", "sequence", "label"]].nunique().tolist() == [1, 2, 2]
