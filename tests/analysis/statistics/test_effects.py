"""Reliability and power, against textbook values and simulation."""

import numpy as np
import pytest

from flipmark.analysis.statistics import effects


@pytest.mark.parametrize(("dz", "count"), [(0.2, 199), (0.5, 34), (-0.8, 15)])
def test_the_participants_needed_are_cohens(dz, count):
    assert effects.participants_needed(dz) == count


def test_the_trials_needed_give_80_percent_power():
    effect = effects.GroupEffect(16, mean=1.0, sd=np.sqrt(1 + 100 / 20), dz=1 / np.sqrt(6))
    trials = effects.trials_needed(effect, np.full(16, 10 / np.sqrt(20)), 20)
    studies = np.random.default_rng(0).normal(1, np.sqrt(1 + 100 / trials), (4000, 16))
    t = studies.mean(axis=1) / studies.std(axis=1, ddof=1) * 4
    assert (t > 2.131).mean() == pytest.approx(0.8, abs=0.02)
    assert np.isnan(effects.trials_needed(effect, np.full(16, 0.1), 20))  # People differ too much.


def test_reliability_is_the_share_of_true_variance_in_the_whole_score():
    true, *noise = np.random.default_rng(0).normal(size=(3, 5000))
    halves = true + np.sqrt(2) * np.array(noise)
    assert effects.split_half_reliability(*halves) == pytest.approx(0.5, abs=0.03)
    assert effects.split_half_reliability(*noise) < 0.05


def test_three_groups_are_tested_and_a_group_of_one_is_not():
    scores = {"a": np.array([1.0, 2, 3]), "b": np.array([2.0, 3, 4]), "c": np.array([21.0, 22, 24])}
    assert effects.group_difference(scores).p_value < 0.01
    assert np.isnan(effects.group_difference(scores | {"d": np.array([1.0])}).p_value)
