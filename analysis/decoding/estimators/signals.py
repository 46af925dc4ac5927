"""Steps on epochs that several estimators share. Shapes are (n_trials, n_channels, n_times)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_SD_A_MEDIAN_DEVIATION = 1.4826
_MOST_VALUES_FOR_A_MEDIAN = 20_000


def robust_sd(epochs: NDArray[Any]) -> Floats:
    """Of each channel of band-passed epochs; 1 for a flat one."""
    step = min(epochs.shape[-1], max(1, epochs[:, 0].size // _MOST_VALUES_FOR_A_MEDIAN))
    sizes = np.abs(epochs[..., ::step], dtype=np.float64)
    # A channel that is at rest, or dropped out, most of the time has no useful median.
    sd = np.maximum(
        _SD_A_MEDIAN_DEVIATION * np.median(sizes, axis=(0, 2)), 0.1 * sizes.mean(axis=(0, 2))
    )
    return np.where(sd > 0, sd, 1.0)


def binned(epochs: NDArray[Any], step: int) -> Floats:
    """The means of `step` samples at a time."""
    bins = epochs.shape[-1] // step
    whole = epochs[..., : bins * step]
    return sum((whole[..., at::step] for at in range(step)), np.zeros(bins)) / step


def bin_size(rate_hz: float, wanted_hz: float) -> int:
    return max(1, round(rate_hz / wanted_hz))


def class_means(epochs: Floats, labels: NDArray[Any]) -> Floats:
    """Shape (n_classes, n_channels, n_times), for labels from 0."""
    members = labels == np.arange(labels.max() + 1)[:, np.newaxis]
    return np.tensordot(members / members.sum(axis=1, keepdims=True), epochs, axes=1)


def spatial_covariances(epochs: Floats) -> Floats:
    return epochs @ epochs.swapaxes(-1, -2) / epochs.shape[-1]


def mean_covariance(epochs: Floats) -> Floats:
    return np.tensordot(epochs, epochs, axes=([0, 2], [0, 2])) / epochs[:, 0].size


def loaded(covariance: Floats, share: float) -> Floats:
    """With `share` of the mean variance added to the diagonal; invertible even if all is flat."""
    variance = np.trace(covariance, axis1=-2, axis2=-1) / covariance.shape[-1]
    load = share * np.where(variance > 0, variance, 1.0)
    return covariance + load[..., np.newaxis, np.newaxis] * np.eye(covariance.shape[-1])


def matrix_power(matrices: Floats, power: float) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * values[..., np.newaxis, :] ** power) @ vectors.swapaxes(-1, -2)


def whitener(covariance: Floats) -> Floats:
    return matrix_power(covariance, -0.5)
