"""Decides which viewings are held out together: those of one clip, or else each by itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.decoding.folds import CannotEvaluateError, Fold
from flipmark.analysis.decoding.plans import Planned
from flipmark.analysis.studies.surprise.viewed import ViewingEeg

CLIP, VIEWING = "clip", "viewing"
EVERYONE = "all"  # One model serves all participants, as the one that `train` writes.
SAME_CLIP = (
    "Viewings were held out, not clips, so the model may have seen the same clip: the score may "
    "not hold for others. Use two clips or more, and name them in a frame log's column 'clip'."
)


@dataclass(frozen=True, slots=True, eq=False)
class Splits:
    """The viewings' assignment to the folds of a cross-validation, by clip or by viewing."""

    held_out: str
    groups: NDArray[np.intp]  # For each viewing, its clip or itself.
    parts: NDArray[np.intp]  # For each viewing, the fold that tests it.

    def plan(self, trials: pd.DataFrame, class_count: int) -> Planned:
        """Make the folds for `evaluate`, from trials that have a column `viewing`."""
        part, folds = self.parts[trials["viewing"]], []
        for number in np.unique(self.parts):
            train, test = np.flatnonzero(part != number), np.flatnonzero(part == number)
            if trials["label"].iloc[test].nunique() < class_count:
                raise CannotEvaluateError(
                    f"a held-out {self.held_out} has no 2 s of whole EEG far from any surprise; "
                    "longer clips would have"
                )
            folds.append(Fold(train, test, self.held_out, EVERYONE))
        return folds, {}


def split(viewings: Sequence[ViewingEeg], surprises: Sequence[int], most: int) -> Splits:
    """Deal the viewings into at most `most` folds, by clip if possible, each with a surprise.

    `surprises` has the number of surprises in each viewing.
    """
    groupings = {CLIP: _clips(viewings)} if all(each.is_named for each in viewings) else {}
    for held_out, groups in (groupings | {VIEWING: np.arange(len(viewings))}).items():
        counts = np.bincount(groups, surprises)
        if (folds := min(most, int(np.count_nonzero(counts)))) >= 2:
            part_of_group = np.argsort(np.argsort(-counts, kind="stable")) % folds
            return Splits(held_out, groups, part_of_group[groups])
    raise CannotEvaluateError("fewer than two viewings have a surprise, so none can be held out")


def _clips(viewings: Sequence[ViewingEeg]) -> NDArray[np.intp]:
    """Number each viewing's clip from 0. One file under two names is one clip."""
    codes = pd.factorize(pd.Series([each.viewing.clip for each in viewings]))[0]
    for sha256 in {each.sha256 for each in viewings} - {None}:
        linked = codes[[each.sha256 == sha256 for each in viewings]]
        codes[np.isin(codes, linked)] = linked.min()
    return pd.factorize(codes)[0]
