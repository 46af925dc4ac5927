"""Steps on epochs that several estimators share. Shapes are (n_trials, n_channels, n_times)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_SD_A_MEDIAN_DEVIATION = 1.4826
_TRIALS_AT_A_TIME = 128  # `tensordot` copies its arguments.
_MOST_VALUES_FOR_A_MEDIAN = 20_000


def robust_sd(epochs: NDArray[Any]) -> Floats:
    """Estimate each channel's SD from the median size of band-passed epochs; 1 if it is flat."""
    step = min(epochs.shape[-1], max(1, epochs[:, 0].size // _MOST_VALUES_FOR_A_MEDIAN))
    sizes = np.abs(epochs[..., ::step], dtype=np.float64)
    # A channel that is at rest, or dropped out, most of the time has no useful median.
    sd = np.maximum(
        _SD_A_MEDIAN_DEVIATION * np.median(sizes, axis=(0, 2)), 0.1 * sizes.mean(axis=(0, 2))
    )
    return np.where(sd > 0, sd, 1.0)


def binned(epochs: NDArray[Any], step: int) -> Floats:
    """Lower the rate by averaging `step` samples at a time."""
    bins = epochs.shape[-1] // step
    whole = epochs[..., : bins * step]
    return sum((whole[..., at::step] for at in range(step)), np.zeros(bins)) / step


def bin_size(rate_hz: float, wanted_hz: float) -> int:
    """Return how many samples to average to come nearest to `wanted_hz`."""
    return max(1, round(rate_hz / wanted_hz))


def class_means(epochs: Floats, labels: NDArray[Any]) -> Floats:
    """Average the epochs of each label from 0; shape (..., n_classes, n_channels, n_times)."""
    members = labels[..., np.newaxis, :] == np.arange(labels.max() + 1)[:, np.newaxis]
    return np.tensordot(members / members.sum(axis=-1, keepdims=True), epochs, axes=1)


def spatial_covariances(epochs: Floats) -> Floats:
    """Compute each epoch's covariance between channels, taking its mean as 0."""
    return epochs @ epochs.swapaxes(-1, -2) / epochs.shape[-1]


def mean_covariance(epochs: Floats) -> Floats:
    """Compute the covariance between channels over all epochs, taking the mean as 0."""
    parts = np.array_split(epochs, 1 + len(epochs) // _TRIALS_AT_A_TIME)
    return np.sum([np.tensordot(p, p, ([0, 2], [0, 2])) for p in parts], 0) / epochs[:, 0].size


def loaded(covariance: Floats, share: float) -> Floats:
    """Add `share` of the mean variance to the diagonal, so that even flat data can be inverted."""
    variance = np.trace(covariance, axis1=-2, axis2=-1) / covariance.shape[-1]
    load = share * np.where(variance > 0, variance, 1.0)
    return covariance + load[..., np.newaxis, np.newaxis] * np.eye(covariance.shape[-1])


def matrix_power(matrices: Floats, power: float) -> Floats:
    """Raise symmetric positive definite matrices to any power."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * values[..., np.newaxis, :] ** power) @ vectors.swapaxes(-1, -2)


def whitener(covariance: Floats) -> Floats:
    """Return the matrix that makes signals of this covariance uncorrelated and of unit variance."""
    return matrix_power(covariance, -0.5)
