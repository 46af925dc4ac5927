"""The 95% interval of a mean."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from flipmark.analysis.statistics.permutation import ALPHA


def margin_of_mean(values: ArrayLike) -> float:
    """Half of Student's interval; NaN for fewer than two values."""
    numbers = np.asarray(values, float)
    if numbers.size < 2:
        return math.nan
    error = numbers.std(ddof=1) / math.sqrt(numbers.size)
    return float(stats.t.ppf(1 - ALPHA / 2, numbers.size - 1) * error)
