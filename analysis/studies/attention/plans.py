"""Folds for trials that have a `phase`. No model of one phase sees the other, but to transfer."""

from dataclasses import replace

import pandas as pd

from flipmark.analysis.decoding.folds import CannotEvaluateError, Fold, require_every_class
from flipmark.analysis.decoding.plans import Plan, Planned, shuffled, within_participants

BLOCK = "block"
SHUFFLED_PARTS = 10


def held_out_blocks(trials: pd.DataFrame, class_count: int) -> Planned:
    """A block of each class together, or whole runs where there are several."""
    folds, left_out = _in_each_phase(within_participants, trials, class_count)
    return [
        replace(fold, held_out=BLOCK) if fold.held_out == "sequence" else fold for fold in folds
    ], left_out


def first_to_second(trials: pd.DataFrame, class_count: int) -> Planned:
    """A model of each participant's first phase, tested on the held-out parts of their second."""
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
    """The study's 10-fold. Not honest: every test trial has its own block in the training set."""
    return _in_each_phase(shuffled(SHUFFLED_PARTS, "shuffled trial"), trials, class_count)


def _in_each_phase(plan: Plan, trials: pd.DataFrame, class_count: int) -> Planned:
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
