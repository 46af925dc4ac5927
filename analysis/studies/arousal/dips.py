"""Averages a group's series, finds the dips, and tests them against chance.

A series has entry k centred on second k. Ten of them make the smoothed entry k, which is thus
centred on second k + 0.5, and stands for the second from k to k + 1.

The dips and their t-test are those of Han et al. (2017). The shift test is flipmark's own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, stats

from flipmark.analysis.reading.stretches import true_spans
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.analysis.studies.arousal.synchrony import Floats

SMOOTHING_POINTS = 10
THRESHOLD_SD = 1.96
SHIFTS = 1999
DISAGREEMENT_POINTS = 31  # Three smoothing windows, so that a small group gives a steady estimate.

_LEAST_SD = 1e-12  # Anything smaller is rounding error.
_LEAST_APART_S = SMOOTHING_POINTS // 2  # Highlights that are closer share most of their epochs.


@dataclass(frozen=True, slots=True)
class Dip:
    """A stretch in which a clip's average GFS is more than 1.96 SD below its mean.

    Its times are seconds from the clip's start.
    """

    clip: str
    start_s: float
    end_s: float
    lowest_s: float
    depth_sd: float  # In SDs of the clip's own curve.
    p_value: float | None  # Against the shifted averages' minimum over all clips.

    @property
    def passes(self) -> bool:
        """Tell whether the dip is deeper than chance, by the shift test."""
        return self.p_value is not None and self.p_value <= ALPHA


@dataclass(frozen=True, slots=True, eq=False)
class ShiftTest:
    """The dips of all clips, and how far a curve must fall to be beyond chance."""

    dips: list[Dip]  # All that are 1.96 SD down, tested or not.
    thresholds: dict[str, Floats]  # What a clip's curve must fall below; NaN if untested.
    beyond_chance_s: dict[str, list[list[int]]]  # The start and end of each stretch below that.

    @property
    def highlights(self) -> list[Dip]:
        """Return the dips that pass the test, with those under 5 s apart joined into one."""
        joined: list[Dip] = []
        for dip in (each for each in self.dips if each.passes):
            last = joined[-1] if joined else None
            if last and last.clip == dip.clip and dip.start_s - last.end_s < _LEAST_APART_S:
                deep = min(last, dip, key=lambda each: each.depth_sd)
                joined[-1] = replace(deep, start_s=last.start_s, end_s=dip.end_s)
            else:
                joined.append(dip)
        return joined

    def highlights_in(self, clip: str) -> list[Dip]:
        """Return the highlights of one clip."""
        return [dip for dip in self.highlights if dip.clip == clip]


@dataclass(frozen=True, slots=True)
class DipTTest:
    """Han et al.'s t-test of one clip. Its numbers are NaN where there is nothing to test."""

    clip: str
    participants: int
    difference: float = np.nan  # GFS within the dips minus the rest.
    t: float = np.nan
    p_value: float = np.nan


def known_mean(values: Floats, axis: int) -> Floats:
    """Average the values that are not NaN, without `np.nanmean`'s warning where all are."""
    counts = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts, counts, np.nan)


def smoothed(series: Floats) -> Floats:
    """Return the moving average of the known values along the last axis, which loses one entry."""
    counts = _window_sums(np.isfinite(series).astype(float))
    return _window_sums(np.nan_to_num(series)) / np.where(counts, counts, np.nan)


def grand_average(people: Floats) -> Floats:
    """Average series of shape (n_participants, n_seconds + 1) into one smoothed curve.

    What is averaged is each one's change from their own mean, so that a participant's gap does not
    make a step.
    """
    levels = known_mean(people, axis=1)
    return smoothed(known_mean(people - levels[:, np.newaxis], axis=0)) + known_mean(levels, 0)


def z_scores(curve: Floats) -> Floats:
    """Express a curve in standard deviations from its mean. A flat one gives 0, and NaN stays."""
    change = curve - known_mean(curve, 0)
    sd = float(np.sqrt(known_mean(change**2, 0)))
    return change / (sd if sd > _LEAST_SD else np.inf)


def shift_test(clips: Mapping[str, Floats], shifts: int = SHIFTS) -> ShiftTest:
    """Find the dips, and give each a p-value that holds for all clips together.

    `clips` has each clip's GFS, shape (n_participants, n_seconds + 1). Shifting keeps each
    participant's values and their order, and destroys only what the group shares in time.
    That is a fair comparison only if all seconds of a clip are alike, so each participant's
    steady drift is taken out first, and the scale grows where the participants disagree.
    """
    random = np.random.default_rng(0)
    scores, observed = {}, {}
    for name, people in clips.items():
        if len(people) > 1:
            curves, disagreement = _shifted_averages(people, shifts, random)
            scales = _null_sds(curves, disagreement)
            scores[name] = np.nan_to_num(curves / scales)
            observed[name] = curves[0], scales[0]
    minima = np.min([each.min(axis=1) for each in scores.values()] or [[0.0]], axis=0)
    critical = np.sort(minima)[int(ALPHA * len(minima))]
    dips, thresholds, beyond_chance_s = [], {}, {}
    for name, people in clips.items():
        curve = grand_average(people)
        detrended, scale = observed.get(name, (np.nan, np.nan))
        thresholds[name] = curve - detrended + critical * scale
        beyond_chance_s[name] = true_spans(curve < thresholds[name]).tolist()
        z = z_scores(curve)
        for start, stop in true_spans(z < -THRESHOLD_SD).tolist():
            lowest, p_value = start + int(z[start:stop].argmin()), None
            if name in scores:
                p_value = float(np.mean(minima <= scores[name][0, start:stop].min()))
            depth_sd = float(z[lowest])
            dips.append(Dip(name, float(start), float(stop), lowest + 0.5, depth_sd, p_value))
    return ShiftTest(dips, thresholds, beyond_chance_s)


def paired_t_test(clip: str, people: Floats, dips: list[Dip]) -> DipTTest:
    """Compare GFS within a clip's dips with the rest of it, over the participants.

    This is Han et al.'s test. It is circular, as the same data chose the dips.
    """
    inside = np.zeros(people.shape[1], bool)
    for dip in (each for each in dips if each.clip == clip):
        inside[int(dip.start_s) : int(dip.end_s) + 1] = True
    changes = known_mean(people[:, inside], 1) - known_mean(people[:, ~inside], 1)
    changes = changes[np.isfinite(changes)]
    if len(changes) < 2 or np.ptp(changes) < 1e-12:
        return DipTTest(clip, len(changes))
    return DipTTest(clip, len(changes), changes.mean(), *stats.ttest_1samp(changes, 0.0))


def _window_sums(values: Floats) -> Floats:
    """Sum each `SMOOTHING_POINTS` neighbours along the last axis, which loses one entry."""
    return ndimage.correlate1d(values, np.ones(SMOOTHING_POINTS), mode="constant")[..., 1:]


def _shifted_averages(
    people: Floats, shifts: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Average the participants' detrended series, each shifted at random. Gaps stay where they are.

    Returns
    -------
    curves : ndarray, shape (1 + shifts, n_seconds)
        The smoothed averages, about 0. The first is unshifted.
    disagreement : ndarray, shape (1 + shifts, n_seconds)
        The sum of the participants' squared departures from each average, weighted as in it.
    """
    is_known = np.isfinite(people)
    weights = is_known / np.maximum(is_known.sum(axis=0), 1)
    shares = _window_sums(weights)
    curves, squares, products = np.zeros((3, 1 + shifts, shares.shape[1]))
    for series, weight, share in zip(people, weights, shares, strict=True):
        if (known := np.flatnonzero(weight)).size:
            twice = np.tile(_detrended(known, series[known]), 2)
            lags = np.append(0, random.integers(known.size, size=shifts))
            shifted = np.zeros((1 + shifts, len(series)))
            shifted[:, known] = np.lib.stride_tricks.sliding_window_view(twice, known.size)[lags]
            own = _window_sums(shifted * weight)
            curves += own
            squares += own**2
            products += own * share
    points = shares.sum(axis=0)
    curves /= np.where(points, points, np.nan)
    # The sum of (own - share * curves) ** 2, written out so that one participant is held at a time.
    disagreement = squares - 2 * curves * products + curves**2 * (shares**2).sum(axis=0)
    return curves, np.where(np.count_nonzero(shares, axis=0) > 1, disagreement, np.nan)


def _detrended(seconds: NDArray[np.intp], values: Floats) -> Floats:
    """Subtract the least-squares line from values that were taken at the given seconds."""
    line = np.column_stack([np.ones(len(seconds)), seconds])
    return values - line @ np.linalg.lstsq(line, values)[0]


def _null_sds(curves: Floats, disagreement: Floats) -> Floats:
    """Estimate the SD that chance gives each second of each curve of `_shifted_averages`."""
    # Second by second, since fewer values are averaged at the ends and in gaps.
    variances = np.mean(curves**2, axis=0)
    usual = np.maximum(disagreement.mean(axis=0), _LEAST_SD**2)
    sums, counts = (
        ndimage.correlate1d(values, np.ones(DISAGREEMENT_POINTS), mode="constant")
        for values in (np.nan_to_num(disagreement / usual), np.isfinite(usual).astype(float))
    )
    # Never narrowed: a few participants often agree by chance, which would make the null too wide.
    widening = np.maximum(sums / np.maximum(counts, 1), 1)
    return np.maximum(np.sqrt(variances * widening), _LEAST_SD)
