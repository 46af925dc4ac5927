"""From stamps as they came to places on the EEG's sample grid."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Seconds = NDArray[np.float64]

_CLOCK_RESET_S = 1.0
_MAX_OFFSETS_FITTED = 400
# A wild stamp must not ask for gigabytes of filling.
_LONGEST_KEPT_GAP_S = 600.0


def on_recorder_clock(stamps_s: Seconds, offset_times_s: Seconds, offsets_s: Seconds) -> Seconds:
    """Add a robust line through the clock offsets, a new one after each reset of the sender."""
    measured = np.isfinite(offset_times_s) & np.isfinite(offsets_s)
    times_s, offsets_s = offset_times_s[measured], offsets_s[measured]
    if times_s.size == 0 or stamps_s.size == 0:
        return stamps_s
    resets = np.flatnonzero(np.abs(np.diff(offsets_s)) > _CLOCK_RESET_S) + 1
    eras = np.split(np.arange(times_s.size), resets)
    # An offset that agrees with neither neighbour is a failed measurement, not a reset.
    eras = [era for era in eras if era.size > 1] or eras[:1]
    synced_s = np.empty_like(stamps_s)
    start = 0
    for following, era in enumerate(eras, start=1):
        rest_s = stamps_s[start:]
        count = rest_s.size
        if following < len(eras):
            count = _count_before_reset(rest_s, times_s[era], times_s[eras[following]])
        drift, offset_s = _robust_line(times_s[era] - times_s[era[0]], offsets_s[era])
        own_s = rest_s[:count]
        synced_s[start : start + count] = own_s + offset_s + drift * (own_s - times_s[era[0]])
        start += count
    return synced_s


def _count_before_reset(stamps_s: Seconds, era_s: Seconds, next_era_s: Seconds) -> int:
    def distance_s(span_s: Seconds) -> Seconds:
        return np.abs(stamps_s - np.clip(stamps_s, span_s.min(), span_s.max()))

    after = distance_s(next_era_s) < distance_s(era_s)
    after[1:] |= np.diff(stamps_s) < -_CLOCK_RESET_S
    return int(after.argmax()) if after.any() else stamps_s.size


def _robust_line(x: Seconds, y: Seconds) -> tuple[float, float]:
    """Theil-Sen slope and intercept. scipy.stats has it, but takes a second to import."""
    stride = -(-x.size // _MAX_OFFSETS_FITTED)
    dx, dy = (np.subtract.outer(values[::stride], values[::stride]) for values in (x, y))
    apart = dx > 1.0  # Offsets measured moments apart say nothing about drift.
    slope = float(np.median(dy[apart] / dx[apart])) if apart.any() else 0.0
    return slope, float(np.median(y - slope * x))


@dataclass(frozen=True, slots=True, eq=False)
class SampleGrid:
    """Where each received sample belongs, once lost samples have been given their places."""

    positions: NDArray[np.int64]
    times_s: Seconds  # Of the received samples, without jitter.
    rate_hz: float
    misfit_s: float  # 95% of the stamps lie this close to `times_s`.
    shortened_gaps: int = 0

    def position_of(self, times_s: Seconds) -> NDArray[np.float64]:
        """Fractional sample numbers, also before the first sample and after the last."""
        beyond_s = times_s - np.clip(times_s, self.times_s[0], self.times_s[-1])
        return np.interp(times_s, self.times_s, self.positions) + beyond_s * self.rate_hz


def fit_grid(stamps_s: Seconds, nominal_rate_hz: float, shortest_gap_s: float = 0.0) -> SampleGrid:
    """Fit one sampling rate, and a new start after each gap, so that no loss is smeared."""
    count = stamps_s.size
    index = np.arange(count)
    window = max(1, min(round(nominal_rate_hz), count // 4))
    period_s = typical_period_s(stamps_s, window) or 1 / nominal_rate_hz
    gaps = _gap_ends(stamps_s - stamps_s[0] - index * period_s, period_s, window, shortest_gap_s)
    stretches = [slice(start, stop) for start, stop in pairwise([0, *gaps, count])]

    centred = np.concatenate([index[part] - index[part].mean() for part in stretches])
    if centred.any() and (fitted_s := centred @ (stamps_s - stamps_s[0]) / (centred @ centred)) > 0:
        period_s = float(fitted_s)
    starts_s = np.array([np.median(stamps_s[part] - index[part] * period_s) for part in stretches])
    starts_s = np.maximum.accumulate(starts_s)
    lengths = [part.stop - part.start for part in stretches]
    times_s = np.repeat(starts_s, lengths) + index * period_s

    lost = np.rint(np.diff(starts_s, prepend=starts_s[0]) / period_s)
    kept = np.minimum(lost, round(_LONGEST_KEPT_GAP_S * nominal_rate_hz)).astype(np.int64)
    return SampleGrid(
        positions=index + np.repeat(np.cumsum(kept), lengths),
        times_s=times_s,
        rate_hz=1 / period_s,
        misfit_s=float(np.quantile(np.abs(stamps_s - times_s), 0.95)),
        shortened_gaps=int(np.sum(kept < lost)),
    )


def typical_period_s(stamps_s: Seconds, window: int) -> float:
    """The median step, taken over `window` samples to see past rounding; 0 if there is none."""
    if stamps_s.size <= window:
        return 0.0
    return max(0.0, float(np.median(stamps_s[window:] - stamps_s[:-window])) / window)


def _gap_ends(lag_s: Seconds, period_s: float, window: int, shortest_s: float) -> list[int]:
    """The first sample after each gap: there the lag jumps past the jitter, and stays up."""
    windows_s = lag_s[: lag_s.size // window * window].reshape(-1, window)
    jitter_s = float(np.quantile(np.ptp(windows_s, axis=1), 0.25))
    threshold_s = max(shortest_s, 0.6 * period_s + jitter_s)
    ends = [0]
    for end in np.flatnonzero(np.diff(lag_s) > threshold_s) + 1:
        before_s = lag_s[max(ends[-1], end - window) : end].min()
        if lag_s[end : end + window].min() - before_s > threshold_s:
            ends.append(int(end))
    return ends[1:]
