"""A group's average, its dips, and whether they are more than chance.

A series has entry k centred on second k. Ten of them make the smoothed entry k, which is thus
centred on second k + 0.5, and stands for the second from k to k + 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, stats

from flipmark.analysis.arousal.synchrony import Floats

SMOOTHING_POINTS = 10
THRESHOLD_SD = 1.96
SHIFTS = 1999
ALPHA = 0.05

_LEAST_APART_S = SMOOTHING_POINTS // 2  # Highlights that are closer share most of their epochs.


@dataclass(frozen=True, slots=True)
class Dip:
    clip: str
    start_s: float
    end_s: float
    lowest_s: float
    depth_sd: float  # In the paper's unit, the SD of the clip's own curve.
    p_value: float | None  # Against the shifted averages' minimum over all clips.

    @property
    def passes(self) -> bool:
        return self.p_value is not None and self.p_value <= ALPHA


@dataclass(frozen=True, slots=True, eq=False)
class ShiftTest:
    dips: list[Dip]  # All below the paper's threshold.
    thresholds: dict[str, Floats]  # What a clip's curve must fall below; NaN if untested.

    @property
    def highlights(self) -> list[Dip]:
        joined: list[Dip] = []
        for dip in (each for each in self.dips if each.passes):
            last = joined[-1] if joined else None
            if last and last.clip == dip.clip and dip.start_s - last.end_s < _LEAST_APART_S:
                deep = min(last, dip, key=lambda each: each.depth_sd)
                joined[-1] = Dip(
                    dip.clip, last.start_s, dip.end_s, deep.lowest_s, deep.depth_sd, deep.p_value
                )
            else:
                joined.append(dip)
        return joined


def known_mean(values: Floats, axis: int) -> Floats:
    """`np.nanmean`, without its warning where nothing is known."""
    counts = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts, counts, np.nan)


def smoothed(series: Floats) -> Floats:
    """The moving average of what is known, along the last axis, which becomes one shorter."""
    sums, counts = (
        ndimage.correlate1d(values, np.ones(SMOOTHING_POINTS), mode="constant")[..., 1:]
        for values in (np.nan_to_num(series), np.isfinite(series).astype(float))
    )
    return sums / np.where(counts, counts, np.nan)


def grand_average(people: Floats) -> Floats:
    """Smoothed, from shape (n_participants, n_seconds + 1).

    Of each one's change from their own mean, so that a participant's gap does not make a step.
    """
    levels = known_mean(people, axis=1)
    return smoothed(known_mean(people - levels[:, np.newaxis], axis=0)) + known_mean(levels, 0)


def z_scores(curve: Floats) -> Floats:
    change = curve - known_mean(curve, 0)
    sd = float(np.sqrt(known_mean(change**2, 0)))
    return change / (sd if sd > 1e-12 else np.inf)


def stretches_of(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return [(int(start), int(stop)) for start, stop in edges]


def shift_test(clips: Mapping[str, Floats]) -> ShiftTest:
    """The paper's dips, each with a p-value that holds for all clips together.

    `clips` has each clip's GFS, shape (n_participants, n_seconds + 1). Shifting keeps each
    participant's values and their order, and destroys only what the group shares in time.
    """
    random = np.random.default_rng(0)
    scores, spreads = {}, {}
    for name, people in clips.items():
        if len(people) > 1:
            curves = _shifted_averages(people, random)
            # Second by second, since fewer values are averaged at the ends and in gaps.
            spreads[name] = np.maximum(np.sqrt(np.mean(curves**2, axis=0)), 1e-12)
            scores[name] = np.nan_to_num(curves / spreads[name])
    minima = np.min([each.min(axis=1) for each in scores.values()] or [[0.0]], axis=0)
    critical = np.sort(minima)[int(ALPHA * len(minima))]
    dips, thresholds = [], {}
    for name, people in clips.items():
        curve = grand_average(people)
        level = known_mean(known_mean(people, axis=1), 0)
        thresholds[name] = level + critical * spreads.get(name, np.full(len(curve), np.nan))
        z = z_scores(curve)
        for start, stop in stretches_of(z < -THRESHOLD_SD):
            lowest, p_value = start + int(z[start:stop].argmin()), None
            if name in scores:
                p_value = float(np.mean(minima <= scores[name][0, start:stop].min()))
            depth_sd = float(z[lowest])
            dips.append(Dip(name, float(start), float(stop), lowest + 0.5, depth_sd, p_value))
    return ShiftTest(dips, thresholds)


def paired_t_test(people: Floats, dips: list[Dip]) -> dict[str, Any]:
    """The paper's: GFS within the dips against the rest. Circular, as the same data chose them."""
    seconds = np.arange(people.shape[1])
    inside = np.zeros(len(seconds), bool)
    for dip in dips:
        inside |= (seconds >= dip.start_s) & (seconds <= dip.end_s)
    changes = known_mean(people[:, inside], 1) - known_mean(people[:, ~inside], 1)
    changes = changes[np.isfinite(changes)]
    if len(changes) < 2 or np.ptp(changes) < 1e-12:
        return {"participants": len(changes), "difference": None, "t": None, "p_value": None}
    test = stats.ttest_1samp(changes, 0.0)
    return {
        "participants": len(changes),
        "difference": float(changes.mean()),
        "t": float(test.statistic),
        "p_value": float(test.pvalue),
    }


def _shifted_averages(people: Floats, random: np.random.Generator) -> Floats:
    """Shape (1 + SHIFTS, n_seconds), about 0. The first is unshifted. Gaps stay where they are."""
    sums = np.zeros((1 + SHIFTS, people.shape[1]))
    for series in people:
        known = np.flatnonzero(np.isfinite(series))
        if known.size:
            changes = np.tile(series[known] - series[known].mean(), 2)
            shifts = np.append(0, random.integers(known.size, size=SHIFTS))
            sums[:, known] += np.lib.stride_tricks.sliding_window_view(changes, known.size)[shifts]
    counts = np.isfinite(people).sum(axis=0)
    return smoothed(sums / np.where(counts, counts, np.nan))
