"""Fits a grid of samples to a signal's stamps, so that lost samples keep their place.

A sample's lag is its stamp minus its number times the period. Jitter moves the lag up and down,
but a loss raises it for good.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Seconds = NDArray[np.float64]
Samples = NDArray[np.int64]

USUAL_RATES_HZ = (125, 128, 200, 220, 250, 256, 500, 512, 1000, 1024, 2000, 2048)
CLOCK_STEP_S = 1.0  # No jitter takes a stamp this far back.

_LONGEST_BACKLOG_S = 10.0  # Samples that were held up have caught up by then.
_WANDER_S = 10.0  # The rate is taken to be steady for this long.
# Wild stamps must not ask for gigabytes of filling.
_LONGEST_KEPT_GAP_S = 600.0
_MOST_FILLED_VALUES = 2**25


@dataclass(frozen=True, slots=True, eq=False)
class SampleGrid:
    """Says where each received sample belongs, once lost samples have been given their places."""

    positions: Samples
    knots: tuple[Seconds, Seconds]  # Times and positions, with straight lines between them.
    rate_hz: float
    misfit_s: float  # 95% of the stamps lie this close to those lines.
    shortened_gaps: int = 0
    stepped_back_s: float = math.inf  # When the stamps first did, with nothing to explain it.

    def position_of(self, times_s: Seconds) -> NDArray[np.float64]:
        """Convert times to fractional sample numbers, also beyond the first and the last sample."""
        beyond_s = times_s - np.clip(times_s, *self.knots[0][[0, -1]])
        return np.interp(times_s, *self.knots) + beyond_s * self.rate_hz


def fit_grid(
    stamps_s: Seconds, nominal_rate_hz: float, shortest_gap_s: float = 0.0, channel_count: int = 1
) -> SampleGrid:
    """Count the samples lost in each gap, so that no loss is smeared, and follow the drift."""
    stamps_s, stepped_back_s = _without_clock_steps(stamps_s, 1 / nominal_rate_hz)
    bounds, period_s = _gaps_and_period(stamps_s, nominal_rate_hz, shortest_gap_s)
    lag_s = _lag_s(stamps_s, period_s)
    lengths = np.diff(bounds)
    levels = np.array([np.median(lag_s[a:b]) for a, b in pairwise(bounds)]) / period_s
    lost = _lost_sample_counts(levels, lengths, memory=_WANDER_S / period_s)

    room = max(4 * stamps_s.size, _MOST_FILLED_VALUES // channel_count)
    kept = np.minimum(lost, min(_LONGEST_KEPT_GAP_S * nominal_rate_hz, room))
    if kept.sum() > room:
        kept = np.minimum(kept, room // len(kept))
    positions = np.arange(stamps_s.size) + np.repeat(np.cumsum(kept.astype(np.int64)), lengths)

    samples, smooth_lag_s = _smooth_lag(lag_s, bounds, max(1, round(_WANDER_S / period_s)))
    times_s = np.maximum.accumulate(stamps_s[0] + samples * period_s + smooth_lag_s)
    knots = times_s, np.interp(samples, np.arange(stamps_s.size), positions)
    checked = slice(None, None, 1 + stamps_s.size // 100_000)
    errors_s = stamps_s[checked] - np.interp(positions[checked], knots[1], times_s)
    misfit_s, shortened_gaps = float(np.quantile(np.abs(errors_s), 0.95)), int(np.sum(kept < lost))
    return SampleGrid(positions, knots, 1 / period_s, misfit_s, shortened_gaps, stepped_back_s)


def typical_period_s(stamps_s: Seconds, window: int = 256) -> float:
    """Return the median step between stamps, or 0 if there is none.

    Steps are taken over `window` samples, to see past the rounding of stamps.
    """
    window = max(1, min(window, stamps_s.size // 4))
    if stamps_s.size <= window:
        return 0.0
    return max(0.0, float(np.median(stamps_s[window:] - stamps_s[:-window])) / window)


def nominal_rate_hz(measured_hz: float) -> float:
    """Return the usual sampling rate within 1% of a measured one, or else the measured one."""
    nearest_hz = min(USUAL_RATES_HZ, key=lambda rate_hz: abs(rate_hz - measured_hz))
    return float(nearest_hz) if abs(nearest_hz / measured_hz - 1) < 0.01 else round(measured_hz, 2)


def _lag_s(stamps_s: Seconds, period_s: float) -> Seconds:
    """Return how far each stamp lies behind a steady clock that starts at the first."""
    lag_s = stamps_s - stamps_s[0]
    lag_s -= np.arange(stamps_s.size, dtype=np.float64) * period_s
    return lag_s


def _without_clock_steps(stamps_s: Seconds, period_s: float) -> tuple[Seconds, float]:
    """Mend lone wild stamps and steps back of the clock.

    Also returns the time from which the clock stayed behind, or infinity.
    """
    jumps = np.flatnonzero(np.abs(np.diff(stamps_s) - period_s) > CLOCK_STEP_S)
    if not jumps.size:
        return stamps_s, math.inf
    suspects = np.union1d(jumps, jumps + 1)
    around = np.clip(suspects - 3, 0, max(0, stamps_s.size - 7))[:, np.newaxis] + np.arange(7)
    around = np.minimum(around, stamps_s.size - 1)
    likely_s = np.median(stamps_s[around] + (suspects[:, np.newaxis] - around) * period_s, axis=1)
    is_wild = np.abs(stamps_s[suspects] - likely_s) > CLOCK_STEP_S
    stamps_s = stamps_s.copy()
    stamps_s[suspects[is_wild]] = likely_s[is_wild]

    steps_s = np.diff(stamps_s) - period_s
    shifts_s = np.zeros(stamps_s.size)
    behind_s, since_s = 0.0, math.inf
    for before in np.flatnonzero(np.abs(steps_s) > CLOCK_STEP_S):
        if steps_s[before] < 0:
            since_s = min(since_s, float(stamps_s[before] + behind_s))
            shifts_s[before + 1] = -steps_s[before]
        elif steps_s[before] > behind_s - CLOCK_STEP_S:  # The clock was put right again.
            since_s = math.inf
            shifts_s[before + 1] = -behind_s
        behind_s += shifts_s[before + 1]
    return stamps_s + np.cumsum(shifts_s), since_s


def _gaps_and_period(
    stamps_s: Seconds, nominal_hz: float, shortest_gap_s: float
) -> tuple[Samples, float]:
    """Return the bounds of the stretches without lost samples, and the period within them."""
    window = max(1, min(round(nominal_hz), stamps_s.size // 4))
    apparent_s = typical_period_s(stamps_s, window) or 1 / nominal_hz
    # Frequent losses lengthen the apparent period, so the nominal one is tried first.
    period_s = min(apparent_s, 1 / nominal_hz)
    bounds = _gap_bounds(stamps_s, period_s, window, window, shortest_gap_s)
    if len(bounds) > 10:
        steps_s = stamps_s[bounds[1:-1]] - stamps_s[bounds[1:-1] - 1]
        lengths = np.diff(bounds)
        is_regular = np.mean(lengths == np.median(lengths)) > 0.5
        if is_regular and (np.median(lengths) < 4 or np.median(steps_s) < 3 * period_s):
            # A little behind with every chunk is a slower rate, and no loss.
            period_s = apparent_s
            bounds = _gap_bounds(stamps_s, period_s, window, window, shortest_gap_s)
    period_s = _period_within(stamps_s, bounds) or period_s
    ahead = round(min(_LONGEST_BACKLOG_S / period_s, stamps_s.size))
    lasting = _gap_bounds(stamps_s, period_s, window, max(window, ahead), shortest_gap_s)
    if np.array_equal(lasting, bounds):
        return bounds, period_s
    return lasting, _period_within(stamps_s, lasting) or period_s


def _gap_bounds(
    stamps_s: Seconds, period_s: float, back: int, ahead: int, least_s: float
) -> Samples:
    """Return 0, the first sample after each gap, and the number of samples.

    At a gap the lag jumps past the jitter, and stays up for `ahead` samples.
    """
    lag_s = _lag_s(stamps_s, period_s)
    windows_s = lag_s[: lag_s.size // back * back].reshape(-1, back)
    falls_s = np.maximum.accumulate(windows_s, axis=1) - windows_s  # No loss adds to these.
    threshold_s = max(least_s, 0.6 * period_s + float(np.median(falls_s.max(axis=1))))
    bounds = [0]
    for end in np.flatnonzero(np.diff(lag_s) > threshold_s) + 1:
        before_s = lag_s[max(bounds[-1], end - back) : end].min()
        if lag_s[end : end + ahead].min() - before_s > threshold_s:
            bounds.append(int(end))
    return np.array([*bounds, lag_s.size])


def _period_within(stamps_s: Seconds, bounds: Samples) -> float:
    """Fit one sampling period to all stretches, without late samples; 0 if there is none."""
    index = np.arange(stamps_s.size, dtype=np.float64)
    starts, lengths = bounds[:-1], np.diff(bounds)
    elapsed_s = stamps_s - np.repeat(stamps_s[starts], lengths)
    used = np.ones(stamps_s.size)
    period_s = 0.0
    for _ in range(3):
        counts = np.maximum(np.add.reduceat(used, starts), 1)
        x, y = (
            values - np.repeat(np.add.reduceat(values * used, starts) / counts, lengths)
            for values in (index, elapsed_s)
        )
        if not (spread := (used * x) @ x):
            break
        period_s = float((used * x) @ y / spread)
        errors_s = np.abs(y - period_s * x)
        used = (errors_s <= 3 * (used @ errors_s) / used.sum() + period_s).astype(np.float64)
        if used.all() or not used.any():
            break
    return period_s if period_s > 1e-9 else 0.0


def _lost_sample_counts(levels: Seconds, lengths: Samples, memory: float) -> NDArray[np.float64]:
    """Count the samples lost before each stretch, from the stretches' lags in periods.

    A short stretch's level is noisy, and rounding step by step would add up its errors. So each
    is compared with the grid of the last `memory` samples, and what is whole packets but for that
    noise is taken as whole packets.
    """
    packet, tolerance = _packet_size(np.diff(levels))
    lost = np.zeros(levels.size)
    grid, weight = levels[0], 0.0
    for stretch, (level, length) in enumerate(zip(levels, lengths, strict=True)):
        packets = packet * np.rint((level - grid) / packet)
        is_whole = abs(level - grid - packets) < tolerance
        lost[stretch] = max(0.0, packets if is_whole else np.rint(level - grid))
        grid += lost[stretch]
        grid += (level - grid) * length / (length + weight)
        weight = min(weight + length, memory)
    return lost


def _packet_size(steps: Seconds) -> tuple[float, float]:
    """Return the usual gap in samples, and how far noise takes a gap from it."""
    if steps.size < 10:
        return 1.0, 0.0
    packet = max(1.0, float(np.rint(np.median(steps))))
    noise = 1.5 * float(np.median(np.abs(steps - packet * np.rint(steps / packet))))
    return packet, (0.5 + 5 * noise) * (noise < packet / 10)


def _smooth_lag(lag_s: Seconds, bounds: Samples, block: int) -> tuple[Seconds, Seconds]:
    """Return sample numbers and the smoothed lag at each.

    That is the median of each block, held out to the ends of its stretch.
    """
    samples: list[float] = []
    lags_s: list[float] = []
    for start, stop in pairwise(bounds):
        edges = np.linspace(start, stop, max(1, (stop - start) // block) + 1).astype(int)
        medians_s = [float(np.median(lag_s[a:b])) for a, b in pairwise(edges)]
        samples += [start, *((edges[:-1] + edges[1:] - 1) / 2), stop - 1]
        lags_s += [medians_s[0], *medians_s, medians_s[-1]]
    return np.array(samples), np.array(lags_s)
