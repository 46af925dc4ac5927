from collections import Counter
from itertools import groupby, pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flipmark import InputError
from flipmark.experiments.paradigms.trials.ordering import OrderRules, Traits, constrained_order
from flipmark.experiments.randomness import SeededRandom
from tests.support.trials import column, planned

SHOWN = "screens: [{text: $kind, duration: 100 ms, label: $kind}]\n"


def longest_run(values):
    return max(len(list(run)) for _, run in groupby(values))


def is_allowed(kinds, most, distance, after):
    rare = [place for place, kind in enumerate(kinds) if kind[0] == "a"]
    is_spaced = all(b - a >= distance for a, b in pairwise(rare)) and min(rare, default=99) >= after
    runs = (longest_run(kind[column] for kind in kinds) for column in (0, 1))
    return is_spaced and all(run <= limit for run, limit in zip(runs, most, strict=True))


@given(
    st.lists(st.sampled_from(["ax", "ay", "bx", "by", "cx"]), min_size=1, max_size=6),
    st.tuples(st.integers(1, 3), st.integers(1, 6)),
    st.integers(1, 3),
    st.integers(0, 2),
)
def test_constraints_are_met_if_any_order_meets_them_and_else_refused(kinds, most, distance, after):
    traits = [Traits(tuple(kind), kind[0] == "a") for kind in kinds]
    rules = OrderRules(tuple(zip(("one", "other"), most, strict=True)), distance, after)
    if any(is_allowed(order, most, distance, after) for order in set(permutations(kinds))):
        order = constrained_order(traits, rules, SeededRandom(0))
        assert sorted(order) == list(range(len(kinds)))
        assert is_allowed([kinds[index] for index in order], most, distance, after)
    else:
        with pytest.raises(InputError, match="is possible"):
            constrained_order(traits, rules, SeededRandom(0))


@pytest.mark.slow
def test_rare_trials_are_as_likely_early_as_late_and_at_no_fixed_distance():
    traits = [Traits(is_rare=place < 20) for place in range(100)]
    orders = [
        constrained_order(traits, OrderRules(min_distance=3), SeededRandom(n)) for n in range(100)
    ]
    places = [np.flatnonzero(np.array(order) < 20) for order in orders]
    assert np.histogram(places, 4, (0, 100))[0] / 100 == pytest.approx([5] * 4, abs=0.45)
    # Of all admissible orders, 20 / 62 of the distances are the least one.
    assert np.mean(np.diff(places) == 3) == pytest.approx(20 / 62, abs=0.04)


def test_the_tightest_designs_are_met_and_one_more_trial_is_refused(tmp_path):
    def kinds(rare, frequent, rule):
        rows = f"conditions: [{{kind: a, weight: {rare}}}, {{kind: b, weight: {frequent}}}]\n"
        return "".join(column(planned(tmp_path, rows + SHOWN + rule), "kind"))

    assert kinds(100, 396, "spacing: {of: {kind: a}, min_distance: 5}") == "abbbb" * 99 + "a"
    assert kinds(100, 202, "max_run: {kind: 2}") == "bba" * 100 + "bb"
    with pytest.raises(InputError, match="100 rare ones at a distance of 5 need 496 places"):
        kinds(100, 395, "spacing: {of: {kind: a}, min_distance: 5}")
    with pytest.raises(InputError, match="203 have 'b' as 'kind'"):
        kinds(100, 203, "max_run: {kind: 2}")


@pytest.mark.parametrize("participant", ["01", "02", "03"])
def test_in_an_n_back_task_just_the_targets_repeat(tmp_path, participant):
    step = """
        conditions:
          - {kind: other, weight: 6, cross: {letter: [B, C, D, F]}}
          - {kind: target, weight: 12, letter: {back: $load}}
        blocks: {cross: {load: [1, 2, 3]}}
        max_run: {kind: 4}
        screens: [{text: $letter, duration: 100 ms, label: $kind}]
    """
    for n, block in groupby(
        planned(tmp_path, step, participant=participant), lambda row: row["load"]
    ):
        rows = list(block)
        letters = column(rows, "stimulus")
        repeats = [place >= n and letters[place - n] == each for place, each in enumerate(letters)]
        assert repeats == [row["kind"] == "target" for row in rows]
        assert Counter(repeats) == {True: 12, False: 24}
        assert longest_run(repeats) <= 4


def test_a_repeating_trial_takes_every_column_that_its_row_leaves_out(tmp_path):
    step = """
        conditions:
          - {kind: other, weight: 3, cross: {item: [{letter: A, x: left}, {letter: B, x: right},
             {letter: C, x: top}]}}
          - {kind: match, weight: 3, item: {back: 1}}
        screens: [{text: $letter, position: $x, duration: 100 ms, label: $kind}]
    """
    for before, row in pairwise(planned(tmp_path, step)):
        assert ((row["stimulus"], row["x"]) == (before["stimulus"], before["x"])) == (
            row["kind"] == "match"
        )
