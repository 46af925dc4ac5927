"""Computes the 95% interval of a mean, by Student's t."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from flipmark.analysis.statistics.permutation import ALPHA


def critical_t(count: ArrayLike) -> Any:
    """Return the t that a mean of `count` values must exceed for a two-sided p below `ALPHA`."""
    return stats.t.ppf(1 - ALPHA / 2, np.subtract(count, 1))


def margin_of_mean(values: ArrayLike) -> float:
    """Return half of the 95% interval of the values' mean, or NaN for fewer than two values."""
    if (numbers := np.asarray(values, float)).size < 2:
        return np.nan
    return float(critical_t(numbers.size) * numbers.std(ddof=1) / np.sqrt(numbers.size))
