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
        rng = np.random.default_rng(0)
        labelings = np.array([labels, *(rng.permutation(labels) for _ in range(_SHUFFLES))])
        true, *shuffled = _class_contrasts(filters, epochs, labelings, rate_hz)
        directions, sizes, _ = np.linalg.svd(true, full_matrices=False)
        chance = np.sqrt(max(np.linalg.eigvalsh(each @ each.T)[-1] for each in shuffled))
        responses = directions[:, : min(np.sum(sizes > chance), _MOST_RESPONSE_COMPONENTS)]
        # Whitening leaves the principal axes where they are.
        principal = np.linalg.eigh(covariance)[1][:, ::-1]
        kept = np.hstack([responses, principal])[:, :MOST_COMPONENTS]
        filters = np.linalg.qr(kept)[0].T @ filters
    return filters


def _class_contrasts(
    filters: Floats, epochs: Floats, labelings: NDArray[Any], rate_hz: float
) -> list[Floats]:
    """Return how the class means differ, side by side, for each order of the same labels."""
    counts = np.bincount(labelings[0])
    means = filters @ class_means(epochs, labelings)
    centre = np.average(means, axis=1, weights=counts, keepdims=True)
    spread = (means - centre) * np.sqrt(counts)[:, None, None]
    return [np.hstack(each) for each in gaussian_filter1d(spread, _SMOOTHING_S * rate_hz, axis=-1)]


def leading_directions(epochs: Floats, labels: NDArray[Any], rate_hz: float, most: int) -> Floats:
    """Find the `most` directions in which the classes differ most, as rows."""
    every = np.eye(epochs.shape[1])
    if len(every) <= most:
        return every
    (contrasts,) = _class_contrasts(every, epochs, labels[np.newaxis], rate_hz)
    return np.linalg.svd(contrasts, full_matrices=False)[0][:, :most].T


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
