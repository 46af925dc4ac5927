"""Tests a score that each participant has: its effect, its reliability and the sample needed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from flipmark.analysis.statistics.intervals import critical_t, margin_of_mean
from flipmark.analysis.statistics.permutation import ALPHA

Floats = NDArray[np.float64]

POWER = 0.8
MOST_PARTICIPANTS = 2000


@dataclass(frozen=True, slots=True)
class GroupEffect:
    """The mean of the participants' scores, and its test against 0. What is unknown is NaN.

    Attributes
    ----------
    participants : int
    mean, sd, low, high : float
        With the bounds of the mean's 95% interval.
    t, p_value, dz : float
        The two-sided one-sample t-test, and Cohen's effect size for it.
    """

    participants: int
    mean: float = np.nan
    sd: float = np.nan
    low: float = np.nan
    high: float = np.nan
    t: float = np.nan
    p_value: float = np.nan
    dz: float = np.nan


@dataclass(frozen=True, slots=True)
class GroupDifference:
    """Welch's test between independent groups. What is unknown is NaN.

    For two groups, `statistic` is t, and `difference` is the first's mean minus the second's, with
    its 95% interval and Hedges' g. For more, `statistic` is F.
    """

    means: dict[str, float]
    sizes: dict[str, int]
    statistic: float = np.nan
    df: float = np.nan
    p_value: float = np.nan
    difference: float = np.nan
    low: float = np.nan
    high: float = np.nan
    hedges_g: float = np.nan


def group_effect(scores: Floats, *, is_tested: bool) -> GroupEffect:
    """Describe the participants' scores, and test their mean against 0 if that is asked."""
    if (count := len(scores)) < 2:
        return GroupEffect(count, *map(float, scores))
    mean, sd, margin = float(scores.mean()), float(scores.std(ddof=1)), margin_of_mean(scores)
    described = count, mean, sd, mean - margin, mean + margin
    if not (is_tested and _varies(scores)):
        return GroupEffect(*described)
    test = stats.ttest_1samp(scores, 0)
    return GroupEffect(*described, float(test.statistic), float(test.pvalue), mean / sd)


def group_difference(scores: Mapping[str, Floats]) -> GroupDifference:
    """Test whether the groups' means differ. Each group needs two scores that differ."""
    means = {name: float(own.mean()) for name, own in scores.items()}
    sizes, samples = {name: len(own) for name, own in scores.items()}, list(scores.values())
    if len(samples) < 2 or not all(map(_varies, samples)):
        return GroupDifference(means, sizes)
    if len(samples) > 2:
        test = stats.f_oneway(*samples, equal_var=False)
        return GroupDifference(means, sizes, float(test.statistic), np.nan, float(test.pvalue))
    test = stats.ttest_ind(*samples, equal_var=False)
    difference, df = samples[0].mean() - samples[1].mean(), sum(sizes.values()) - 2
    pooled_sd = np.sqrt(sum((len(own) - 1) * own.var(ddof=1) for own in samples) / df)
    hedges_g = difference / pooled_sd * (1 - 3 / (4 * df - 1))
    numbers = test.statistic, test.df, test.pvalue, difference, *test.confidence_interval(1 - ALPHA)
    return GroupDifference(means, sizes, *map(float, (*numbers, hedges_g)))


def split_half_reliability(odd: Floats, even: Floats) -> float:
    """Correlate the scores of odd and even trials over participants, with Spearman-Brown's step.

    It is NaN for fewer than four participants, and 0 where the halves do not agree at all.
    """
    is_known = np.isfinite(odd) & np.isfinite(even)
    if is_known.sum() < 4 or not (_varies(odd[is_known]) and _varies(even[is_known])):
        return np.nan
    r = max(0.0, float(np.corrcoef(odd[is_known], even[is_known])[0, 1]))
    return 2 * r / (1 + r)


def participants_needed(dz: float) -> float:
    """Return how many participants find an effect of size `dz` with 80% power; NaN beyond 2,000."""
    counts = np.arange(2, MOST_PARTICIPANTS + 1)
    are_enough = _power(abs(dz), counts) >= POWER
    return float(counts[are_enough.argmax()]) if are_enough.any() else np.nan


def trials_needed(effect: GroupEffect, errors: Floats, trials: float) -> float:
    """Return how many trials each participant needs for the present group to have 80% power.

    The scores' variance is that between people, which stays, plus the mean square of the
    measurement `errors`, which falls with the number of `trials` (Baker et al. 2021, Psychol.
    Methods 26, 295-314). It is NaN where no number would do.
    """
    if not (np.isfinite(effect.dz) and np.isfinite(errors).any()):
        return np.nan
    noise = min(float(np.nanmean(errors**2)), effect.sd**2)
    counts = np.unique(np.geomspace(2, 100 * trials, 400).round())
    sds = np.sqrt(effect.sd**2 - noise + noise * trials / counts)
    are_enough = _power(abs(effect.mean) / sds, effect.participants) >= POWER
    return float(counts[are_enough.argmax()]) if are_enough.any() else np.nan


def _power(dz: Floats | float, count: NDArray[np.int_] | int) -> Floats:
    """Return the chance that a two-sided t-test finds an effect of size `dz`, with its sign."""
    return stats.nct.sf(critical_t(count), count - 1, np.minimum(dz * np.sqrt(count), 100))


def _varies(scores: Floats) -> bool:
    """Tell whether the scores differ by more than rounding."""
    return len(scores) > 1 and bool(np.ptp(scores) > 1e-9 * np.abs(scores).max())
