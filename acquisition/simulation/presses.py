"""Decides which key the simulated participant presses in a `trials` step, and when."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist, fmean
from typing import Any

from flipmark.acquisition.simulation.expectations import ExpectSection, PerformanceSection

REACTION_LOG_SD = 0.18

_USUAL = PerformanceSection()


@dataclass(frozen=True, slots=True)
class ScriptedPresses:
    """Answers trials as `expect` says. `effect` scales each entry's distance from their mean."""

    expect: ExpectSection | None = None
    effect: float = 1.0

    def press(
        self,
        columns: Mapping[str, Any],
        keys: Sequence[str],
        wanted: Sequence[str] | None,
        draw: Callable[[], float],
    ) -> tuple[str, float] | None:
        """Return a trial's key and its reaction time in seconds, or None if none is pressed.

        `wanted` is empty on a no-go trial, and None where no key is wrong. Each `draw` is uniform,
        strictly between 0 and 1.
        """
        median_s, error_rate = self._performance(columns)
        is_error = draw() < error_rate
        reaction_s = median_s * math.exp(REACTION_LOG_SD * NormalDist().inv_cdf(draw()))
        choices = [key for key in keys if wanted is None or (key in wanted) != is_error]
        return (choices[int(draw() * len(choices))], reaction_s) if choices else None

    def _performance(self, columns: Mapping[str, Any]) -> tuple[float, float]:
        """Return the median reaction time in seconds, and the rate of errors, for a trial."""
        entries = list(self.expect.responses.values()) if self.expect else []
        own = next((each for each in reversed(entries) if each.applies_to(columns)), _USUAL)
        mean_s = fmean(each.reaction for each in entries or [own])
        mean_rate = fmean(each.errors for each in entries or [own])
        median_s = mean_s + self.effect * (own.reaction - mean_s)
        return max(0.05, median_s), mean_rate + self.effect * (own.errors - mean_rate)
