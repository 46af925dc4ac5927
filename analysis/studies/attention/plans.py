"""Splits trials that have a `phase` into folds.

No model of one phase sees the other, except to test the transfer from the first to the second.
"""

from dataclasses import replace

import pandas as pd

from flipmark.analysis.decoding.folds import CannotEvaluateError, Fold, require_every_class
from flipmark.analysis.decoding.plans import Plan, Planned, shuffled, within_participants

BLOCK = "block"
SHUFFLED_PARTS = 10


def held_out_blocks(trials: pd.DataFrame, class_count: int) -> Planned:
    """Hold out, within each phase, a block of each class together, or one of several runs."""
    folds, left_out = _in_each_phase(within_participants, trials, class_count)
    named = [replace(f, held_out=BLOCK) if f.held_out == "sequence" else f for f in folds]
    return named, left_out


def first_to_second(trials: pd.DataFrame, class_count: int) -> Planned:
    """Train on each participant's whole first phase, and test on the folds of their second."""
    second, left_out = held_out_blocks(trials[trials["phase"] == 2], class_count)
    folds: list[Fold] = []
    for participant, own in trials.groupby("participant", sort=False):
        first = own[own["phase"] == 1]
        try:
            require_every_class(first, class_count)
        except CannotEvaluateError as error:
            left_out[participant] = f"in phase 1, {error}"
            continue
        train = first.index.to_numpy()  # One array, so that one model is fitted.
        folds += [replace(fold, train=train) for fold in second if fold.participant == participant]
    if not folds:
        raise CannotEvaluateError("no participant has both classes in both phases")
    return folds, left_out


def shuffled_trials(trials: pd.DataFrame, class_count: int) -> Planned:
    """Deal each phase's trials at random into ten folds, as Berger and Yao did.

    This is optimistic: every test trial has its own block in the training set.
    """
    return _in_each_phase(shuffled(SHUFFLED_PARTS, "shuffled trial"), trials, class_count)


def _in_each_phase(plan: Plan, trials: pd.DataFrame, class_count: int) -> Planned:
    """Apply a plan to each phase by itself. Only those with no fold in any phase are left out."""
    folds: list[Fold] = []
    left_out: dict[object, str] = {}
    for _, own in trials.groupby("phase"):
        try:
            planned, unplanned = plan(own, class_count)
        except CannotEvaluateError as error:
            planned, unplanned = [], dict.fromkeys(own["participant"], str(error))
        folds += planned
        left_out = unplanned | left_out
    if not folds:
        raise CannotEvaluateError(next(iter(left_out.values()), "there are no events"))
    scored = {fold.participant for fold in folds}
    return folds, {who: why for who, why in left_out.items() if who not in scored}
