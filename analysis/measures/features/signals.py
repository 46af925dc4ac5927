"""Defines the arrays that every feature takes, and the steps that several share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Shape (n_times, n_signals), each column with mean 0 and SD 1. Time comes first, so that even a
# sum over four samples runs along long rows.
Signals = NDArray[np.float64]
PerSignal = NDArray[np.float64]  # Shape (n_signals,).


def log_log_slope(scales: ArrayLike, sizes: ArrayLike) -> PerSignal:
    """Fit the slope of log size over log scale. `sizes` has shape (n_scales, n_signals)."""
    x = np.log(np.asarray(scales, dtype=np.float64))
    x -= x.mean()
    return x @ np.log(sizes) / (x @ x)


def mean_square(signals: Signals) -> PerSignal:
    """Return the mean of each signal's squared samples."""
    return np.einsum("ts,ts->s", signals, signals) / len(signals)


def segments(signals: Signals, length: int) -> NDArray[np.float64]:
    """Cut the signals to shape (n_segments, length, n_signals), and drop what is left over."""
    return signals[: len(signals) // length * length].reshape(-1, length, signals.shape[1])
