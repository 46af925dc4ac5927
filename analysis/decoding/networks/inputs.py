"""What is done to epochs, (n_trials, n_channels, n_times), on their way into a network."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import spectrogram

from flipmark.analysis.decoding.estimators.signals import robust_sd

Inputs = NDArray[np.float32]

_LOUD_RATIO = 5.0
_MOST_SHIFT_S, _GAIN_SD, _NOISE_SD = 0.008, 0.1, 0.2
WINDOW_S, HIGHEST_HZ = 0.25, 40.0


def usable_channels(epochs: NDArray[Any]) -> NDArray[np.bool_]:
    """Mark the channels that vary, with a robust SD within five times their median."""
    varies, sd = np.ptp(epochs, axis=(0, 2)) > 0, robust_sd(epochs)
    return varies & (sd <= _LOUD_RATIO * np.median(sd[varies])) if varies.any() else varies


def augmented(epochs: Inputs, rate_hz: float, rng: np.random.Generator) -> Inputs:
    """Shift each scaled epoch by up to 8 ms, vary each channel's gain, and add white noise."""
    count, channels, times = epochs.shape
    shifts = rate_hz * rng.uniform(-_MOST_SHIFT_S, _MOST_SHIFT_S, (count, 1, 1))
    at = np.clip(np.arange(times) + shifts, 0, times - 1)
    before, after = (
        np.take_along_axis(epochs, side(at).astype(int), axis=2) for side in (np.floor, np.ceil)
    )
    shifted = before + (at % 1).astype(np.float32) * (after - before)
    gains = rng.normal(1, _GAIN_SD, (count, channels, 1))
    noise = _NOISE_SD * rng.standard_normal(epochs.shape, np.float32)
    is_silent = ~epochs.any(axis=2, keepdims=True)  # A dropped channel stays dropped.
    return np.where(is_silent, 0, gains * shifted + noise).astype(np.float32)


def windowed_spectra(epochs: Inputs, rate_hz: float) -> tuple[Inputs, NDArray[np.float64]]:
    """Compute amplitudes in Hann windows of 0.25 s that overlap by half, and their frequencies.

    The amplitudes have the epochs' unit, and the shape (n_trials, n_windows, n_channels, n_freqs).
    """
    length = min(epochs.shape[-1], max(2, round(WINDOW_S * rate_hz)))
    overlap, kind = length - max(1, length // 2), {"scaling": "spectrum", "mode": "magnitude"}
    hz, _, halves = spectrogram(epochs, rate_hz, "hann", length, overlap, detrend=False, **kind)
    return 2 * np.moveaxis(halves[:, :, hz <= HIGHEST_HZ], -1, 1), hz[hz <= HIGHEST_HZ]
