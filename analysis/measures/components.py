"""Measures a component of a wave: its local peak, and the time that divides its area.

Waves have the shape (…, n_times), and a component is taken to be positive.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

NEIGHBOURHOOD_S = 0.01

_SAME_TIME_S = 1e-9
_REACH_S = 0.002 + _SAME_TIME_S


def within(times_s: Floats, window_s: tuple[float, float]) -> NDArray[np.bool_]:
    """Mark the samples from that nearest to a window's start to that nearest to its end.

    From 250 Hz up, MNE's `crop` and ERPLAB choose the same ones. At a lower rate, a sample more
    than 2 ms outside is left out: on a steep flank, it would move a mean by a microvolt.
    """
    step_s = times_s[1] - times_s[0]
    numbers = np.rint(times_s / step_s)
    first, last = np.rint(np.round(np.divide(window_s, step_s), 6))
    is_near = (times_s >= window_s[0] - _REACH_S) & (times_s <= window_s[1] + _REACH_S)
    inside = (numbers >= first) & (numbers <= last) & is_near
    inside[np.abs(times_s - np.mean(window_s)).argmin()] = True  # It may lie between two samples.
    return inside


def in_baseline(times_s: Floats, baseline_s: tuple[float, float]) -> NDArray[np.bool_]:
    """Mark a baseline's samples as MNE does: those inside it, or the nearest if there is none."""
    inside = (times_s >= baseline_s[0] - _SAME_TIME_S) & (times_s <= baseline_s[1] + _SAME_TIME_S)
    return inside if inside.any() else within(times_s, baseline_s)


def local_peak(
    waves: Floats, times_s: Floats, window_s: tuple[float, float]
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Find the highest point in a window that no sample within 10 ms of it exceeds.

    So the flank of a neighbouring component, at the window's edge, is no peak (Luck 2014, An
    Introduction to the Event-Related Potential Technique, chapter 9).

    Returns
    -------
    amplitude, latency_s, is_local : ndarray, shape (…)
        Where there is no such point, the highest one in the window stands in.
    """
    reach = max(1, round(NEIGHBOURHOOD_S / (times_s[1] - times_s[0])))
    padded = np.pad(waves, [(0, 0)] * (waves.ndim - 1) + [(reach, reach)], constant_values=np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=-1)
    inside = within(times_s, window_s)
    is_peak, waves = waves[..., inside] >= around[..., inside, :].max(axis=-1), waves[..., inside]
    is_local = is_peak.any(axis=-1)
    candidates = np.where(is_peak | ~is_local[..., np.newaxis], waves, -np.inf)
    return candidates.max(axis=-1), times_s[inside][candidates.argmax(axis=-1)], is_local


def area_latency_s(
    waves: Floats, times_s: Floats, window_s: tuple[float, float], fraction: float
) -> Floats:
    """Return the time before which `fraction` of the area above 0 lies; NaN without any area."""
    inside, step_s = within(times_s, window_s), times_s[1] - times_s[0]
    heights = waves[..., inside].clip(0)
    areas = heights.cumsum(axis=-1)
    wanted = fraction * areas[..., -1:]
    # Each sample stands for the half step on either side, so the time is finer than a sample.
    with np.errstate(divide="ignore", invalid="ignore"):
        filled = np.where(areas < wanted, 1, (wanted - areas + heights) / heights)
    steps = np.nan_to_num(filled, nan=0, neginf=0).clip(0, 1).sum(axis=-1)
    return np.where(wanted[..., 0] > 0, times_s[inside][0] + (steps - 0.5) * step_s, np.nan)
