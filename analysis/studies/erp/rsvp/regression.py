"""Separates responses that overlap in time, by least squares on the continuous EEG.

MNE's `linear_regression_raw` fits the same model, but gives no intervals, and fails at a fixed
rate, where the part that all pictures share is not determined.

References
----------
Smith & Kutas (2015), Psychophysiology 52, 169-181.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from flipmark.analysis.measures.averages import Floats

_RIDGE = 1e-4  # Of the diagonal: enough to solve at a fixed rate, and too little to shrink a wave.


@dataclass(frozen=True, slots=True, eq=False)
class EegStretch:
    """A stretch of continuous EEG, with the events whose responses may reach into it."""

    data_uv: Floats  # (n_channels, n_times)
    is_clean: NDArray[np.bool_]  # For each sample; the others are not fitted.
    samples: NDArray[np.intp]  # Of the events, which may lie outside the stretch.
    classes: NDArray[np.intp]


def deconvolve(
    parts: Iterable[Iterable[EegStretch]], class_count: int, lags: NDArray[np.intp]
) -> tuple[Floats, Floats]:
    """Estimate each class's response, from all the data and with each part left out in turn.

    Parameters
    ----------
    parts : iterable of iterables of EegStretch
        The parts of a jackknife.
    class_count : int
    lags : ndarray, shape (n_lags,)
        The samples of a response, counted from its event.

    Returns
    -------
    responses_uv : ndarray, shape (n_classes, n_channels, n_lags)
    left_out_uv : ndarray, shape (n_parts, n_classes, n_channels, n_lags)
    """

    def summed(pairs: Iterable[Iterable[Floats]]) -> list[Any]:
        """Add up the X'X, and the X'y, of several stretches or parts."""
        return [sum(terms) for terms in zip(*pairs, strict=True)]

    sums = [summed(_normal_equations(each, class_count, lags) for each in part) for part in parts]
    gram, moments = summed(sums)

    def solve(gram: Floats, moments: Floats) -> Floats:
        """Solve for the weights, and add the shared response to each class's extra one."""
        ridge = np.diag(_RIDGE * np.diag(gram) + _RIDGE)
        weights = linalg.solve(gram + ridge, moments, assume_a="pos")[:-1]
        responses_uv = weights.reshape(class_count, lags.size, -1).transpose(0, 2, 1).copy()
        responses_uv[1:] += responses_uv[0]
        return responses_uv

    return solve(gram, moments), np.array([solve(gram - g, moments - m) for g, m in sums])


def _normal_equations(
    stretch: EegStretch, class_count: int, lags: NDArray[np.intp]
) -> tuple[Floats, Floats]:
    """Return X'X and X'y of the regression on one stretch.

    The columns of X are every event's lags, each other class's extra lags, and a constant.
    """
    time_count = stretch.is_clean.size
    is_other = stretch.classes > 0
    samples = np.concatenate([stretch.samples, stretch.samples[is_other]])
    blocks = np.concatenate([0 * stretch.classes, stretch.classes[is_other]])
    rows = np.append(samples[:, np.newaxis] + lags, np.arange(time_count))
    columns = np.append(
        blocks[:, np.newaxis] * lags.size + np.arange(lags.size),
        np.full(time_count, class_count * lags.size),
    )
    used = (rows >= 0) & (rows < time_count)
    used[used] = stretch.is_clean[rows[used]]
    design = sparse.csr_array(
        (np.ones(used.sum()), (rows[used], columns[used])),
        shape=(time_count, class_count * lags.size + 1),
    )
    return (design.T @ design).toarray(), design.T @ stretch.data_uv.T
