"""The ways of splitting a whole table of trials that `evaluate` can be given."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedKFold

from flipmark.analysis.decoding.folds import (
    CannotEvaluateError,
    Fold,
    folds_within_participant,
    require_every_class,
)

Planned = tuple[list[Fold], dict[object, str]]  # The folds; participant → why they have none.
Plan = Callable[[pd.DataFrame, int], Planned]  # Of the trials and the number of classes.
_Splitter = Callable[[pd.DataFrame, int], list[Fold]]  # The same, for one participant.

PARTICIPANT = "participant"
_MOST_MODELS = 10


def within_participants(trials: pd.DataFrame, class_count: int) -> Planned:
    """Plan a model for each participant, with runs, sequences or stretches held out."""
    return _per_participant(folds_within_participant, trials, class_count)


def across_participants(trials: pd.DataFrame, class_count: int) -> Planned:
    """Hold out each participant in turn. Of more than ten, several share one model."""

    def one_fold(own: pd.DataFrame, class_count: int) -> list[Fold]:
        """Make one participant's trials a test set."""
        require_every_class(own, class_count)
        rows = own.index.to_numpy()
        return [Fold(rows[:0], rows, PARTICIPANT, own["participant"].iloc[0])]

    people, left_out = _per_participant(one_fold, trials, class_count)
    if len(people) < 2:
        raise CannotEvaluateError("holding out participants needs two who have every class")
    everyone, folds = np.concatenate([each.test for each in people]), []
    for share in np.array_split(np.arange(len(people)), min(len(people), _MOST_MODELS)):
        train = np.setdiff1d(everyone, np.concatenate([people[at].test for at in share]))
        folds += [Fold(train, people[at].test, PARTICIPANT, people[at].participant) for at in share]
    return folds, left_out


def shuffled(parts: int, held_out: str = "trial", enough_tested: int | None = None) -> Plan:
    """Plan to deal each participant's rows at random into `parts` folds. This is optimistic.

    Folds after those that test `enough_tested` of a participant's rows are skipped.
    """

    def random_folds(own: pd.DataFrame, class_count: int) -> list[Fold]:
        """Deal one participant's trials into folds at random."""
        require_every_class(own, class_count)
        rows, who = own.index.to_numpy(), own["participant"].iloc[0]
        splits = StratifiedKFold(parts, shuffle=True, random_state=0).split(rows, own["label"])
        folds = [Fold(rows[a], rows[b], held_out, who, is_shuffled=True) for a, b in splits]
        return folds[: enough_tested and -(-enough_tested * parts // len(rows))]

    return partial(_per_participant, random_folds)


def _per_participant(split: _Splitter, trials: pd.DataFrame, class_count: int) -> Planned:
    """Split each participant's trials, and note why any could not be split."""
    folds, left_out = [], {}
    for participant, own in trials.groupby("participant", sort=False):
        try:
            folds += split(own, class_count)
        except CannotEvaluateError as error:
            left_out[participant] = str(error)
    if not folds:
        raise CannotEvaluateError(next(iter(left_out.values()), "there are no events"))
    return folds, left_out
