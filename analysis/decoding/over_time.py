"""Decodes two conditions at each time of an epoch, from the pattern over the channels."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.statistics.permutation import permutation_p

Floats = NDArray[np.float64]

BIN_S = 0.025
DESCRIPTION = "LDA with Ledoit–Wolf shrinkage"

_MOST_BINS = 80


@dataclass(frozen=True, slots=True, eq=False)
class DecodingCurve:
    """The held-out AUC at each time.

    Attributes
    ----------
    times_s, scores, low, high : ndarray, shape (n_bins,)
        The middle of each bin, and its AUC with the bounds of its 95% interval.
    p_values : ndarray, shape (n_bins,)
        Against the best bin of each shuffle, and so corrected for their number. NaN if the labels
        cannot be shuffled.
    chance : float
    held_out : str
        The unit that the folds hold out.
    """

    times_s: Floats
    scores: Floats
    low: Floats
    high: Floats
    p_values: Floats
    chance: float
    held_out: str


def decode_over_time(epochs_uv: Floats, times_s: Floats, trials: pd.DataFrame) -> DecodingCurve:
    """Score a classifier on the mean of each bin of 25 ms, or of an 80th of a long epoch.

    `epochs_uv` has the shape (n_trials, n_channels, n_times), and `trials` is as `evaluate` takes
    it. Its CannotEvaluateError is passed on.
    """
    # Late, since most recipes decode nothing, and these take a second to import.
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    from flipmark.analysis.decoding.evaluation import evaluate
    from flipmark.analysis.decoding.models import Decoder

    size = max(round(BIN_S / (times_s[1] - times_s[0])), -(-len(times_s) // _MOST_BINS))
    bins = [slice(start, start + size) for start in range(0, max(1, len(times_s) - size + 1), size)]
    decoder = Decoder("lda", DESCRIPTION, LinearDiscriminantAnalysis("lsqr", shrinkage="auto"))
    scored = [evaluate(decoder, epochs_uv[..., each].mean(axis=-1), trials) for each in bins]
    scores, p_values = np.array([each.score for each in scored]), np.full(len(bins), np.nan)
    if scored[0].p_value is not None:  # Every bin has the same shuffles.
        best = np.max([each.null for each in scored if each.null is not None], axis=0)
        p_values = np.array([permutation_p(score, best) for score in scores])
    low, high = np.array([each.interval for each in scored]).T
    middles_s = np.array([times_s[each].mean() for each in bins])
    chance = float(np.mean([each.chance for each in scored]))
    return DecodingCurve(middles_s, scores, low, high, p_values, chance, scored[0].held_out)
