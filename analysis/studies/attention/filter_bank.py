"""Applies zero-phase Butterworth filters: a 40 Hz low-pass, and 56 bands of one hertz.

References
----------
Berger & Yao (2018), Decoding EEG waves for visual attention to faces and scenes (slides).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.processing.filtering import Filter, filtered

Floats = NDArray[np.float64]

ORDER = 4
LOW_PASS_HZ = 40.0
LOWEST_HZ, HIGHEST_HZ = 1, 57
MEASURES = ("mean", "maximum", "range")

_PADDING_S = 5.0  # A band of one hertz rings for seconds.


def bands_hz(rate_hz: float) -> list[tuple[int, int]]:
    """List the edges of those of the 56 bands that lie below half the sampling rate."""
    return [(low, low + 1) for low in range(LOWEST_HZ, HIGHEST_HZ) if low + 1 < rate_hz / 2]


def low_passed(signal_uv: NDArray[Any], rate_hz: float) -> Floats:
    """Remove what lies above 40 Hz from a signal, without delaying it.

    Parameters
    ----------
    signal_uv : ndarray, shape (..., n_samples)
        Continuous EEG, in microvolts.
    rate_hz : float
        The sampling rate. At 80 Hz or less there is nothing to remove, and no filter is applied.

    Returns
    -------
    ndarray, shape (..., n_samples)
        A filtered copy, in microvolts.
    """
    if rate_hz <= 2 * LOW_PASS_HZ:
        return signal_uv.astype(np.float64)
    return filtered(signal_uv, rate_hz, Filter(None, LOW_PASS_HZ, ORDER, _PADDING_S, "even"))


def band_passed(signal_uv: NDArray[Any], rate_hz: float, band_hz: tuple[int, int]) -> Floats:
    """Keep one band of frequencies of a signal, without delaying it.

    Parameters
    ----------
    signal_uv : ndarray, shape (..., n_samples)
        Continuous EEG, in microvolts.
    rate_hz : float
        The sampling rate.
    band_hz : (int, int)
        The lower and the upper edge of the band.

    Returns
    -------
    ndarray, shape (..., n_samples)
        A filtered copy, in microvolts.
    """
    return filtered(signal_uv, rate_hz, Filter(*band_hz, ORDER, _PADDING_S, "even"))


def band_amplitudes_uv(
    signal_uv: NDArray[Any], rate_hz: float, samples: NDArray[np.intp]
) -> NDArray[np.float32]:
    """Measure each trial's amplitude in every band of one hertz.

    The whole signal is filtered, and only then cut into trials. A band this narrow rings for
    seconds, so a trial's amplitudes hold some of its neighbours'.

    Parameters
    ----------
    signal_uv : ndarray, shape (n_channels, n_samples)
        Continuous EEG, in microvolts.
    rate_hz : float
        The sampling rate.
    samples : ndarray, shape (n_trials, n_times)
        The samples of each trial.

    Returns
    -------
    ndarray, shape (n_trials, n_channels, n_bands, 3)
        The mean and the maximum of the absolute value (the signed mean of a band is about 0), and
        the highest value less the lowest, in microvolts.
    """
    bands = bands_hz(rate_hz)
    amplitudes_uv = np.empty((len(samples), len(signal_uv), len(bands), len(MEASURES)), np.float32)
    for channel, trace_uv in enumerate(signal_uv):  # One band of one channel is held at a time.
        for band, band_hz in enumerate(bands):
            trials_uv = band_passed(trace_uv, rate_hz, band_hz).take(samples, mode="clip")
            highest_uv, lowest_uv = trials_uv.max(axis=1), trials_uv.min(axis=1)
            own = amplitudes_uv[:, channel, band]
            own[:, 0] = np.abs(trials_uv).mean(axis=1)
            own[:, 1] = np.maximum(highest_uv, -lowest_uv)
            own[:, 2] = highest_uv - lowest_uv
    return amplitudes_uv
