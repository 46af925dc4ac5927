"""From any number of channels to a few white components."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from sklearn.base import BaseEstimator, TransformerMixin

from flipmark.analysis.decoding.estimators.signals import (
    Floats,
    binned,
    class_means,
    loaded,
    mean_covariance,
    whitener,
)

MOST_COMPONENTS = 8
_MOST_RESPONSE_COMPONENTS = 4
_LOAD = 0.05
_SMOOTHING_S = 0.015
_SHUFFLES = 19


def spatial_filters(epochs: Floats, labels: NDArray[Any], rate_hz: float) -> Floats:
    """Find filters (n_components, n_channels) that whiten the epochs and keep their response.

    Of many channels, the directions are kept in which the classes differ more than shuffled labels
    do (xDAWN), then principal components: a weak response gives xDAWN only noise to fit.
    """
    covariance = loaded(mean_covariance(epochs), _LOAD)
    filters = whitener(covariance)
    if len(filters) > MOST_COMPONENTS:
        directions, sizes = _class_contrasts(filters, epochs, labels, rate_hz)
        rng = np.random.default_rng(0)
        shuffles = (rng.permutation(labels) for _ in range(_SHUFFLES))
        chance = max(_class_contrasts(filters, epochs, each, rate_hz)[1][0] for each in shuffles)
        responses = directions[:, : min(np.sum(sizes > chance), _MOST_RESPONSE_COMPONENTS)]
        # Whitening leaves the principal axes where they are.
        principal = np.linalg.eigh(covariance)[1][:, ::-1]
        kept = np.hstack([responses, principal])[:, :MOST_COMPONENTS]
        filters = np.linalg.qr(kept)[0].T @ filters
    return filters


def _class_contrasts(
    filters: Floats, epochs: Floats, labels: NDArray[Any], rate_hz: float
) -> tuple[Floats, Floats]:
    """Find the directions in which the class means differ, as columns, and by how much."""
    counts = np.bincount(labels)
    means = filters @ class_means(epochs, labels)
    spread = (means - np.average(means, axis=0, weights=counts)) * np.sqrt(counts)[:, None, None]
    smooth = gaussian_filter1d(spread, _SMOOTHING_S * rate_hz, axis=-1)
    directions, sizes, _ = np.linalg.svd(np.hstack(smooth), full_matrices=False)
    return directions, sizes


def leading_directions(epochs: Floats, labels: NDArray[Any], rate_hz: float, most: int) -> Floats:
    """Find the `most` directions in which the classes differ most, as rows."""
    every = np.eye(epochs.shape[1])
    if len(every) <= most:
        return every
    return _class_contrasts(every, epochs, labels, rate_hz)[0][:, :most].T


class EpochReducer(TransformerMixin, BaseEstimator):
    """Averages `step` samples at a time, and keeps up to `most_channels` principal components."""

    def __init__(self, step: int = 1, most_channels: int = 32, flat: bool = False) -> None:
        self.step = step
        self.most_channels = most_channels
        self.flat = flat

    def fit(self, epochs: NDArray[Any], y: object = None) -> Self:
        """Find the principal components, if there are too many channels."""
        self.filters_ = np.eye(epochs.shape[1])
        if len(self.filters_) > self.most_channels:
            axes = np.linalg.eigh(mean_covariance(binned(epochs, self.step)))[1]
            self.filters_ = axes[:, -self.most_channels :].T
        return self

    def transform(self, epochs: NDArray[Any]) -> Floats:
        """Reduce the epochs; with `flat`, to one row each."""
        reduced = self.filters_ @ binned(epochs, self.step)
        return reduced.reshape(len(epochs), -1) if self.flat else reduced
