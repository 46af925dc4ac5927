"""LDA for noise that is the same at every moment of an epoch.

References
----------
Sosulski & Tangermann (2022), J. Neural Eng. 19, 066001.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.covariance import ledoit_wolf_shrinkage

from flipmark.analysis.decoding.estimators.signals import Floats, class_means, loaded


def toeplitz_covariance(residuals: Floats, taper_power: float = 1.0) -> Floats:
    """Estimate a covariance (n_channels, n_times, n_channels, n_times) that depends only on lag.

    Long lags, which few samples measure, are tapered by (1 − lag / n_times) ** `taper_power`.
    """
    trials, channels, times = residuals.shape
    flat = residuals.reshape(trials, -1)
    full = (flat.T @ flat / trials).reshape(channels, times, channels, times)
    by_lag = np.array(
        [
            np.diagonal(full, lag, 1, 3).mean(axis=-1) * (1 - abs(lag) / times) ** taper_power
            for lag in range(1 - times, times)
        ]
    )
    at = np.arange(times)
    return by_lag[at - at[:, np.newaxis] + times - 1].transpose(2, 0, 3, 1)


class EvidenceClassifier(ClassifierMixin, BaseEstimator):
    """The base of classifiers that write `evidence`, with shape (n_trials, n_classes)."""

    def decision_function(self, epochs: NDArray[Any]) -> Floats:
        """Return the evidence for the second of two classes, or for each of more."""
        evidence = self.evidence(epochs)
        return evidence[:, 1] - evidence[:, 0] if len(self.classes_) == 2 else evidence

    def predict(self, epochs: NDArray[Any]) -> NDArray[Any]:
        """Return the class with the most evidence."""
        return self.classes_[self.evidence(epochs).argmax(axis=1)]


class ToeplitzLda(EvidenceClassifier):
    """LDA with a block-Toeplitz covariance, Ledoit–Wolf shrinkage and equal priors."""

    def fit(self, epochs: Floats, y: NDArray[Any]) -> Self:
        """Estimate the class means and the noise of epochs (n_trials, n_channels, n_times)."""
        self.classes_, labels = np.unique(y, return_inverse=True)
        means = class_means(epochs, labels)
        residuals, size = epochs - means[labels], epochs[0].size
        shrinkage = ledoit_wolf_shrinkage(residuals.reshape(-1, size), assume_centered=True)
        shrinkage = np.clip(shrinkage, 1e-6, 1 - 1e-6)
        noise = toeplitz_covariance(residuals).reshape(size, size)
        noise = (1 - shrinkage) * loaded(noise, shrinkage / (1 - shrinkage))
        flat_means = means.reshape(-1, size)
        self.coef_ = linalg.cho_solve(linalg.cho_factor(noise), flat_means.T).T
        self.intercept_ = -0.5 * (self.coef_ * flat_means).sum(axis=1)
        return self

    def evidence(self, epochs: Floats) -> Floats:
        """Return each class's log-likelihood, up to a constant for each trial."""
        return epochs.reshape(len(epochs), -1) @ self.coef_.T + self.intercept_
