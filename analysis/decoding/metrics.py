"""AUC and balanced accuracy, and their sampling error."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from flipmark.analysis.statistics.permutation import ALPHA


def score_of(truth: NDArray[Any], output: NDArray[Any], class_count: int) -> Any:
    """Compute the AUC, or the balanced accuracy of more classes, along the last axis of `truth`.

    Written out, since scikit-learn's metrics would take a minute over a thousand shuffles.
    """
    if class_count == 2:
        positives = truth.sum(axis=-1)
        wins = truth @ stats.rankdata(output) - positives * (positives + 1) / 2
        return wins / (positives * (output.size - positives))
    is_class = [truth == label for label in range(class_count)]
    return np.mean([np.mean(truth == output, axis=-1, where=own) for own in is_class], axis=0)


def sampling_margin(score: float, counts: NDArray[Any]) -> float:
    """Return half the 95% interval of a mean over folds, from `counts` (n_folds, n_classes).

    References
    ----------
    Hanley & McNeil (1982), Radiology 143, 29-36.
    """
    rarest, class_count = counts.sum(axis=0).min(), counts.shape[1]
    # Drawn towards a half, so that a perfect score on few trials still has an interval.
    score = (score * rarest + 1) / (rarest + 2)
    if class_count == 2:
        negatives, positives = counts.T
        variances = (
            score * (1 - score)
            + (positives - 1) * (score / (2 - score) - score**2)
            + (negatives - 1) * (2 * score**2 / (1 + score) - score**2)
        ) / (positives * negatives)
    else:
        variances = score * (1 - score) * (1 / counts).sum(axis=1) / class_count**2
    return float(stats.norm.ppf(1 - ALPHA / 2) * np.sqrt(variances.sum()) / len(counts))
