"""Tests whether independent groups differ in their mean."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from flipmark.analysis.statistics.permutation import ALPHA, count_arrangements


def between_groups_p(samples: Sequence[NDArray[np.float64]], test_count: int) -> float:
    """Permute values between the groups, and return the p-value of a difference in their means.

    It has Bonferroni's correction for `test_count` tests, and is NaN where the groups are so
    small that no outcome could reach `ALPHA`.
    """
    sizes = [len(sample) for sample in samples]
    ties = math.prod(map(math.factorial, Counter(sizes).values()))  # Equal groups can swap.
    if len(samples) < 2 or test_count * ties / count_arrangements(sizes) >= ALPHA:
        return math.nan
    values = np.concatenate(samples)

    def sum_of_squares(shuffled: Any, axis: int) -> Any:
        """Return the sum of squares between the groups, for each order of the values."""
        parts = np.split(shuffled - values.mean(), np.cumsum(sizes)[:-1], axis=axis)
        return sum(part.sum(axis=axis) ** 2 / part.shape[axis] for part in parts)

    test = stats.permutation_test(
        (values,), sum_of_squares, permutation_type="pairings", alternative="greater", rng=0
    )
    return min(1.0, test_count * float(test.pvalue))
