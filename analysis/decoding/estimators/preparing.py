"""First steps of the pipelines that are scored beside the default."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin

from flipmark.analysis.decoding.estimators.signals import Floats, binned, mean_covariance


class Reduce(TransformerMixin, BaseEstimator):
    """Means of `step` samples; principal components, of more than `most_channels` channels."""

    def __init__(self, step: int = 1, most_channels: int = 32, flat: bool = False) -> None:
        self.step = step
        self.most_channels = most_channels
        self.flat = flat

    def fit(self, epochs: NDArray[Any], y: object = None) -> Self:
        self.filters_ = np.eye(epochs.shape[1])
        if len(self.filters_) > self.most_channels:
            axes = np.linalg.eigh(mean_covariance(binned(epochs, self.step)))[1]
            self.filters_ = axes[:, -self.most_channels :].T
        return self

    def transform(self, epochs: NDArray[Any]) -> Floats:
        reduced = self.filters_ @ binned(epochs, self.step)
        return reduced.reshape(len(epochs), -1) if self.flat else reduced
