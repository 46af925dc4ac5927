"""Turns single trials into one score, with its standardised measurement error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Values = NDArray[Any]

BOOTSTRAP_DRAWS = 1000


def _only_value(values: Values) -> Floats:
    """Return the one value along the last axis."""
    return values[..., 0]


def _unchanged(values: Values) -> Values:
    """Return the values as they are."""
    return values


@dataclass(frozen=True, slots=True)
class ScoreRule:
    """Says how a score follows from the trials of one or more conditions.

    Each condition's trials have the shape (n_trials, n_parts, n_values), where a part is a set of
    channels. They are averaged; `of_part` is applied to each part; the parts are weighted and
    summed; and `of_sum` gives the score. Both functions work along the last axis.
    """

    of_part: Callable[[Values], Values] = _unchanged
    of_sum: Callable[[Values], Floats] = _only_value
    by_median: bool = False

    @property
    def is_linear(self) -> bool:
        """Tell whether the score is a weighted sum of means."""
        return self == ScoreRule()

    def score(self, trials: Sequence[Values], weights: Sequence[Floats]) -> float:
        """Return the score, or NaN if a condition has no trial."""
        if not all(map(len, trials)):
            return np.nan
        centre = np.median if self.by_median else np.mean
        return float(self._of_centres([centre(own, axis=0) for own in trials], weights))

    def error(self, trials: Sequence[Values], weights: Sequence[Floats]) -> float:
        """Return the SD that the score would have over repetitions of the session.

        It is analytic for a linear score, and bootstrapped for any other. It needs two trials in
        each condition, and is NaN otherwise.

        References
        ----------
        Luck, Stewart, Simmons & Rhemtulla (2021), Psychophysiology 58, e13793.
        """
        if min(map(len, trials)) < 2:
            return np.nan
        if self.is_linear:
            each = (own[..., 0] @ weight for own, weight in zip(trials, weights, strict=True))
            return float(np.sqrt(sum(own.var(ddof=1) / len(own) for own in each)))
        random = np.random.default_rng(0)
        scores = self._of_centres([self._resampled(own, random) for own in trials], weights)
        scores = scores[np.isfinite(scores)]
        return float(scores.std(ddof=1)) if len(scores) > 1 else np.nan

    def _resampled(self, trials: Values, random: np.random.Generator) -> Values:
        """Average the trials of each bootstrap draw, giving (n_draws, n_parts, n_values)."""
        count = len(trials)
        if self.by_median:
            return np.median(trials[random.integers(count, size=(BOOTSTRAP_DRAWS, count))], axis=1)
        # With one trial fewer, the draws' variance is that of the mean, even for a few trials.
        times_drawn = random.multinomial(count - 1, np.full(count, 1 / count), BOOTSTRAP_DRAWS)
        return np.tensordot(times_drawn / (count - 1), trials, axes=1)

    def _of_centres(self, centres: Sequence[Values], weights: Sequence[Floats]) -> Floats:
        """Score the conditions' averages, each of shape (…, n_parts, n_values)."""
        with np.errstate(divide="ignore", invalid="ignore"):
            parts = zip(map(self.of_part, centres), weights, strict=True)
            return self.of_sum(np.sum([weight @ values for values, weight in parts], axis=0))
