"""Measures the rates at which the events were presented."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

_SAME_RATE_RATIO = 1.08
_LEAST_JITTER_S = 0.012  # Between the quartiles: more than late frames or rounded stamps give.
_LEAST_FLIP_JITTER_S = 0.003  # Where the onsets are flips, which have no such noise.
_OVERLAPPING_S = 0.51
_STEADY_S = 1.05
_SUSTAINED_S = 2.0


@dataclass(frozen=True, slots=True, eq=False)
class PresentationRate:
    """The events that came at one rate.

    Attributes
    ----------
    interval_s : float
        The mean time from one onset to the next.
    is_jittered : bool
        Whether that time varies by more than timing errors would explain.
    rows : pandas.Index
        The events' rows in the trial table.
    """

    interval_s: float
    is_jittered: bool
    rows: pd.Index

    @property
    def per_second(self) -> float:
        """The number of events a second, to three digits."""
        return float(f"{1 / self.interval_s:.3g}")

    @property
    def name(self) -> str:
        """The rate in words, as in "10 a second, jittered"."""
        return f"{self.per_second:g} a second" + ", jittered" * self.is_jittered

    @property
    def overlaps(self) -> bool:
        """Whether the events are so close that their responses overlap."""
        return self.interval_s <= _OVERLAPPING_S

    @property
    def is_steady(self) -> bool:
        """Whether the events are fast and regular enough to drive a steady-state response."""
        return self.interval_s <= _STEADY_S and not self.is_jittered

    @property
    def is_sustained(self) -> bool:
        """Whether each stimulus may last long enough to flicker."""
        return self.interval_s >= _SUSTAINED_S


def presentation_rates(events: pd.DataFrame) -> list[PresentationRate]:
    """Group the events by the rate at which they really came, from the slowest to the fastest.

    Each step of each run is measured by itself, and steps within 8% of each other are one rate.
    """
    intervals_s = events.groupby(["run", "sequence"], dropna=False)["onset"].diff()
    steps = []
    for _, own_s in intervals_s.groupby([events["run"], events["step"]], dropna=False):
        low_s, middle_s, high_s = own_s.quantile([0.25, 0.5, 0.75])
        usual_s = own_s[own_s.between(middle_s / 4, 2 * middle_s)]  # Without breaks.
        are_flips = events.loc[own_s.index, "duration"].notna().any()
        is_jittered = high_s - low_s > (_LEAST_FLIP_JITTER_S if are_flips else _LEAST_JITTER_S)
        if middle_s > 0:
            steps.append(PresentationRate(usual_s.mean(), bool(is_jittered), own_s.index))
    steps.sort(key=lambda step: (-step.interval_s, step.is_jittered))
    rates = []
    while steps:
        slowest = steps.pop(0)
        near = [s for s in steps if slowest.interval_s < _SAME_RATE_RATIO * s.interval_s]
        alike = [slowest, *(s for s in near if s.is_jittered == slowest.is_jittered)]
        steps = [step for step in steps if step not in alike]
        mean_s = np.average([s.interval_s for s in alike], weights=[len(s.rows) for s in alike])
        rows = pd.Index(np.sort(np.concatenate([step.rows for step in alike])))
        rates.append(PresentationRate(float(mean_s), slowest.is_jittered, rows))
    return sorted(rates, key=lambda rate: (-rate.interval_s, rate.is_jittered))
