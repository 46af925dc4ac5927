"""Which trials are held out together.

Trials are the rows of a DataFrame, in the order of recording, with the columns:

- `label`: the class, from 0;
- `participant`, `run`: any codes; no two participants share a run's;
- `sitting`, optional: a code that the runs of a resumed session share, which are then one run here;
- `sequence`: a code that the repetitions of a sequence or block share, or −1 where there is none;
- `round`, optional: a code that the blocks of one round share, whose order may have been shuffled;
- `start_s`, `end_s`: the span of its run that the trial's data cover;
- `unit`, `stratum`: labels were assigned to units, at random within strata.
"""

import zlib
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Rows = NDArray[np.intp]

MIN_TRIALS_A_CLASS = 10
_MIN_TRAINING_TRIALS_A_CLASS = 2
_STRETCHES = 5
_TUNING_FOLDS = 3
_RANDOM_SPLITS, _RANDOM_TEST_SHARE = 30, 1 / 3
_MOST_FOLDS = {"run": 20, "sequence": 10, "stretch": _STRETCHES}


class CannotEvaluateError(Exception):
    """The trials allow no honest score. The message says why, as a clause."""


@dataclass(frozen=True, slots=True, eq=False)
class Fold:
    """The rows that one model is trained on, and those on which it is tested."""

    train: Rows
    test: Rows
    held_out: str
    participant: object
    is_shuffled: bool = False  # With no regard to time, so that its score is optimistic.


def require_every_class(trials: pd.DataFrame, class_count: int) -> None:
    """Raise a CannotEvaluateError unless every class has ten trials."""
    rarest = np.bincount(trials["label"], minlength=class_count).min()
    if rarest < MIN_TRIALS_A_CLASS:
        raise CannotEvaluateError(
            f"the rarest class has {rarest} event(s), and at least {MIN_TRIALS_A_CLASS} are needed"
        )


def folds_within_participant(
    trials: pd.DataFrame, class_count: int, most: int | None = None
) -> list[Fold]:
    """Hold out the largest unit that one participant's trials allow. Rows are index values."""
    require_every_class(trials, class_count)
    groupings = {"run": _run_groups(trials)}
    if (trials["sequence"] >= 0).all():
        groupings["sequence"] = trials["sequence"]
    groupings["stretch"] = _stretch_numbers(trials)
    for held_out, groups in groupings.items():
        if folds := _folds_of(trials, groups, held_out, class_count, most or _MOST_FOLDS[held_out]):
            return folds
    raise CannotEvaluateError(
        "no two separate parts of the recording both hold every class, so class and time "
        "cannot be told apart"
    )


def tuning_folds(training: pd.DataFrame, class_count: int) -> list[Fold]:
    """Split a fold's training trials again, by position. Too few trials give no folds."""
    try:
        return folds_within_participant(training.reset_index(drop=True), class_count, _TUNING_FOLDS)
    except CannotEvaluateError:
        return []


def random_splits(trials: pd.DataFrame) -> list[Fold]:
    """Split one participant's trials by position, with no regard to time. This is optimistic."""
    from sklearn.model_selection import StratifiedShuffleSplit  # It is slow to import.

    splitter = StratifiedShuffleSplit(_RANDOM_SPLITS, test_size=_RANDOM_TEST_SHARE, random_state=0)
    splits = splitter.split(trials, trials["label"])
    return [Fold(train, test, "trial", trials["participant"].iloc[0]) for train, test in splits]


def takes_turns(block_labels: pd.Series) -> bool:
    """Tell whether the blocks' classes, in the order of time, repeat one cycle, as in A B A B."""
    labels, class_count = block_labels.to_numpy(), block_labels.nunique()
    return bool((labels[class_count:] == labels[:-class_count]).all())


def _run_groups(trials: pd.DataFrame) -> pd.Series:
    """Number the runs, joining those of one sitting and those that repeat a sequence."""
    groups = pd.Series(pd.factorize(trials.get("sitting", trials["run"]))[0], trials.index)
    for _, repetitions in trials[trials["sequence"] >= 0].groupby("sequence"):
        linked = groups[repetitions.index].unique()
        groups[groups.isin(linked)] = linked[0]
    return groups


def _stretch_numbers(trials: pd.DataFrame) -> pd.Series:
    """Number the trials by the fifth of the recording in which they lie."""
    # Counted in units, so that neither a block nor a picture's repetitions are parted.
    order = pd.factorize(trials["unit"])[0]
    return pd.Series(order * _STRETCHES // (order.max() + 1), trials.index)


def _folds_of(
    trials: pd.DataFrame, groups: pd.Series, held_out: str, class_count: int, most: int
) -> list[Fold]:
    """Hold out `groups` in up to `most` folds. There are none if they lack a class."""
    labels, participant = trials["label"], trials["participant"].iloc[0]
    parts = [part.index.to_numpy() for _, part in labels.groupby(groups, sort=False)]
    if held_out == "sequence" and "round" in trials:
        parts = _shuffled_within_rounds(parts, trials)
    tests = _with_every_class(parts, labels, class_count)
    if len(tests) < 2:
        return []
    tests = _merged(tests, min(len(tests), most))
    folds = [Fold(_training_rows(trials, test), test, held_out, participant) for test in tests]
    fewest = min(np.bincount(labels[fold.train], minlength=class_count).min() for fold in folds)
    return folds if fewest >= _MIN_TRAINING_TRIALS_A_CLASS else []


def _shuffled_within_rounds(blocks: list[Rows], trials: pd.DataFrame) -> list[Rows]:
    """Reorder each round's blocks at random, unless its classes take turns.

    The nth block of each class is held out with the nth of the others. In a shuffled round, that
    would put the same class first in most folds, and drift alone would score above chance.
    """
    firsts = trials.loc[[block[0] for block in blocks]].reset_index(drop=True)
    # One seed for everyone would repeat the luck of one draw throughout a group.
    who = zlib.crc32(str(firsts["participant"].iloc[0]).encode())
    random, order = np.random.default_rng([who, *firsts["label"]]), np.arange(len(blocks))
    for _, labels in firsts.groupby("round", sort=False)["label"]:
        if not takes_turns(labels):
            order[labels.index] = random.permutation(labels.index)
    return [blocks[index] for index in order]


def _with_every_class(parts: list[Rows], labels: pd.Series, class_count: int) -> list[Rows]:
    """Join parts until each holds every class."""
    if all(labels[part].nunique() == 1 for part in parts):
        of_class = [[p for p in parts if labels[p[0]] == label] for label in range(class_count)]
        count = min(map(len, of_class))
        dealt = zip(*(_merged(blocks, count) for blocks in of_class), strict=True)
        return [np.sort(np.concatenate(blocks)) for blocks in dealt]
    whole: list[Rows] = []
    pending = np.empty(0, np.intp)
    for part in parts:
        pending = np.concatenate([pending, part])
        if labels[pending].nunique() == class_count:
            whole.append(pending)
            pending = pending[:0]
    return [*whole[:-1], np.concatenate([whole[-1], pending])]


def _merged(parts: list[Rows], count: int) -> list[Rows]:
    """Join neighbouring parts, so that `count` are left."""
    shares = np.array_split(np.arange(len(parts)), count)
    return [np.concatenate([parts[index] for index in share]) for share in shares]


def _training_rows(trials: pd.DataFrame, test: Rows) -> Rows:
    """Return the trials that are not tested, and overlap no test trial in time."""
    others = trials.drop(index=test)
    for run, held in trials.loc[test].sort_values("start_s").groupby("run"):
        near = others[others["run"] == run]
        begun = np.searchsorted(held["start_s"], near["end_s"], side="right")
        latest_end_s = np.concatenate([[-np.inf], held["end_s"].cummax()])[begun]
        others = others.drop(index=near.index[latest_end_s >= near["start_s"]])
    return others.index.to_numpy()
