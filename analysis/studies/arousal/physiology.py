"""Finds skin-conductance responses and heartbeats."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from flipmark.analysis.studies.arousal.synchrony import Floats, zero_phase

SKIN_WINDOW_S = 6.0

_SKIN_RATE_HZ, _HEART_RATE_HZ = 16.0, 256.0
_BARTLETT = np.bartlett(20) / np.bartlett(20).sum()
_PLAUSIBLE_BPM = (30.0, 200.0)
_MOST_CHANGE = 0.3  # Of an interval from its neighbours' median; more is a missed or extra beat.
_LEAST_REGULAR_SHARE = 0.8
_LONGEST_BRIDGED_S = 3.0


@dataclass(frozen=True, slots=True, eq=False)
class SkinResponses:
    """The skin-conductance responses, with an entry for each stretch in which the signal rises."""

    steepest_s: Floats
    slopes_z: Floats  # At that moment.
    peaks_s: Floats  # Where the rise ends.
    rises: Floats  # In the signal's unit.

    def index_at(self, times_s: Floats) -> Floats:
        """Return the mean slope of the responses in the window around each time; 0 without any."""
        inside = np.abs(times_s[:, np.newaxis] - self.steepest_s) <= SKIN_WINDOW_S / 2
        return inside @ self.slopes_z / np.maximum(inside.sum(axis=1), 1)


@dataclass(frozen=True, slots=True, eq=False)
class Beats:
    """The times of the heartbeats that were found in a PPG or an ECG."""

    times_s: Floats

    @property
    def regular_share(self) -> float:
        """Return the share of the intervals between beats that are regular.

        Noise has peaks too, but not at a steady pace.
        """
        return len(self._regular_rates()[0]) / max(1, len(self.times_s) - 1)

    @property
    def is_pulse(self) -> bool:
        """Tell whether the beats are many and regular enough to be a heart's."""
        return len(self.times_s) > 3 and self.regular_share >= _LEAST_REGULAR_SHARE

    def bpm_at(self, times_s: Floats) -> Floats:
        """Interpolate the heart rate in beats a minute; NaN far from any regular beat."""
        middles_s, bpm = self._regular_rates()
        if not len(bpm):
            return np.full(len(times_s), np.nan)
        after = np.searchsorted(middles_s, times_s)
        beside_s = middles_s[np.clip([after - 1, after], 0, len(bpm) - 1)]
        is_near = np.abs(beside_s - times_s).min(axis=0) <= _LONGEST_BRIDGED_S
        return np.where(is_near, np.interp(times_s, middles_s, bpm), np.nan)

    def _regular_rates(self) -> tuple[Floats, Floats]:
        """Return the middle (s) and the rate (beats a minute) of each regular interval.

        An interval is regular if it is plausible for a heart, and close to its neighbours.
        """
        intervals_s = np.diff(self.times_s)
        if not len(intervals_s):
            return intervals_s, intervals_s
        usual_s, bpm = ndimage.median_filter(intervals_s, 9, mode="mirror"), 60 / intervals_s
        kept = np.abs(intervals_s / usual_s - 1) <= _MOST_CHANGE
        kept &= (bpm >= _PLAUSIBLE_BPM[0]) & (bpm <= _PLAUSIBLE_BPM[1])
        return (self.times_s[1:] - intervals_s / 2)[kept], bpm[kept]


def skin_responses(times_s: Floats, conductance: Floats) -> SkinResponses:
    """Find the responses in a skin-conductance signal.

    It is resampled to 16 Hz, low-passed at 0.2 Hz and detrended. A response lies between two zero
    crossings of its smoothed, z-scored slope.
    """
    grid_s, level = _resampled(times_s, conductance, _SKIN_RATE_HZ)
    level = signal.detrend(zero_phase(level, _SKIN_RATE_HZ, 0.2, order=3))
    slope_z = _smooth_slope_z(level)
    edges = np.flatnonzero(np.diff(slope_z > 0)) + 1
    edges = edges[int(slope_z[0] > 0) :]  # A response needs both of its crossings.
    starts, stops = edges[: len(edges) // 2 * 2].reshape(-1, 2).T
    steepest = np.array(
        [start + slope_z[start:stop].argmax() for start, stop in zip(starts, stops, strict=True)],
        dtype=int,
    )
    return SkinResponses(
        grid_s[steepest], slope_z[steepest], grid_s[stops], level[stops] - level[starts]
    )


def pulse_beats(times_s: Floats, ppg: Floats) -> Beats:
    """Find the heartbeats in a PPG, as the steepest point of each pulse at 0.5-5 Hz."""
    grid_s, values = _resampled(times_s, ppg, _HEART_RATE_HZ)
    slope_z = _smooth_slope_z(zero_phase(values, _HEART_RATE_HZ, (0.5, 5.0), order=3))
    # A pulse rises faster than it falls, and some sensors record it upside down.
    return _beats_in(grid_s, slope_z if np.mean(slope_z.clip(-3, 3) ** 3) >= 0 else -slope_z)


def ecg_beats(times_s: Floats, ecg: Floats) -> Beats:
    """Find the heartbeats in an ECG, as the peaks of the slope's size at 5-15 Hz.

    This follows Pan & Tompkins (1985).
    """
    grid_s, values = _resampled(times_s, ecg, _HEART_RATE_HZ)
    slope = np.gradient(zero_phase(values, _HEART_RATE_HZ, (5.0, 15.0), order=3))
    return _beats_in(grid_s, ndimage.uniform_filter1d(np.abs(slope), round(0.15 * _HEART_RATE_HZ)))


def _beats_in(grid_s: Floats, spikes: Floats) -> Beats:
    """Take as beats the peaks of at least half the height that is usual in the seconds around."""
    second, grid_s = round(_HEART_RATE_HZ), grid_s[: len(spikes)]
    tallest = ndimage.maximum_filter1d(spikes, 2 * second)[::second]
    usual = np.interp(grid_s, grid_s[::second], ndimage.median_filter(tallest, 9, mode="mirror"))
    distance = _HEART_RATE_HZ * 60 / _PLAUSIBLE_BPM[1]
    return Beats(grid_s[signal.find_peaks(spikes, height=usual / 2, distance=distance)[0]])


def _smooth_slope_z(values: Floats) -> Floats:
    """Differentiate a signal, smooth it with a Bartlett window, and z-score it."""
    slope = ndimage.convolve1d(np.diff(values), _BARTLETT, mode="nearest")
    return (slope - slope.mean()) / (slope.std() or 1.0)


def _resampled(times_s: Floats, values: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Resample a signal onto an even grid, and return the grid's times and the values.

    Senders' stamps jitter and have gaps, so the values go by their times.
    """
    grid_s = np.arange(times_s[0], times_s[-1], 1 / rate_hz)
    averaged = ndimage.uniform_filter1d(values, max(1, round(len(values) / len(grid_s))))
    return grid_s, np.interp(grid_s, times_s, averaged)
