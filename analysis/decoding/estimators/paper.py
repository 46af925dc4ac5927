"""The decoder of the Curiosity Cloning study.

Healy et al. took their features from the raw signal, and these come from the EEG at 1-30 Hz. They
give no grid for the SVM's C and gamma, so that is chosen here.

References
----------
Healy et al. (2010), ESA Ariadna report 08/8201b, section 5.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.feature_selection import RFE
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import SVC, LinearSVC

from flipmark.analysis.decoding.estimators.signals import Floats
from flipmark.analysis.decoding.folds import Fold, Rows
from flipmark.analysis.decoding.metrics import score_of
from flipmark.analysis.processing.filtering import Filter, filtered

END_S = 1.0
FEATURES_A_CHANNEL, SELECTED = 24, 35
_SAMPLES_S, _LOW_PASS_HZ = np.linspace(0.22, 0.81, 14), 14.0
_SPECTRA = (((0.22, 0.62), np.linspace(1, 15, 5)), ((0.22, END_S), np.linspace(1, 5, 5)))
_GRID = tuple(product((1.0, 10.0, 100.0), (0.01, 0.1, 1.0)))  # C and gamma.
_UNTUNED = (1.0, 0.1)
_BAGS = 10


def paper_features(epochs: NDArray[Any], times_s: Floats) -> Floats:
    """Compute 14 samples and 5 + 5 magnitudes a channel; shape (n_trials, 24 × n_channels)."""
    step_s = float(times_s[1] - times_s[0])
    low_pass = Filter(None, _LOW_PASS_HZ, 4, padding_s=15 * step_s)
    smoothing = filtered(np.eye(len(times_s)), 1 / step_s, low_pass).T
    parts = [epochs @ make_interp_spline(times_s, smoothing, k=1)(_SAMPLES_S).T]
    for (start_s, end_s), frequencies_hz in _SPECTRA:
        inside = (times_s >= start_s) & (times_s <= end_s)
        waves = np.exp(-2j * np.pi * np.outer(times_s[inside], frequencies_hz))
        waves -= waves.mean(axis=0)  # The same as taking the mean out of every epoch.
        window = epochs[..., inside]
        parts.append(np.hypot(window @ waves.real, window @ waves.imag))
    return np.concatenate(parts, axis=-1).reshape(len(epochs), -1)


class PaperSvm(ClassifierMixin, BaseEstimator):
    """Classifies epochs that reach 1 s by bagged SVMs on selected features.

    `channel_shares_` is each channel's part in the selection.
    """

    def __init__(self, times_s: Floats) -> None:
        self.times_s = times_s

    def fit(self, epochs: NDArray[Any], y: NDArray[Any], splits: Sequence[Fold] = ()) -> Self:
        """Select features and fit the SVMs, with C and gamma tuned on any `splits` of the rows."""
        self.classes_, labels = np.unique(y, return_inverse=True)
        features, rng = paper_features(epochs, self.times_s), np.random.default_rng(0)
        self.selection_ = _FeatureSelection(features, labels)
        self.channel_shares_ = self.selection_.channel_shares()
        scores = np.zeros(len(_GRID))
        for split in splits:
            chosen = _FeatureSelection(features[split.train], labels[split.train]).apply(features)
            tried = _grid_outputs(chosen, labels, split, rng)
            scores += [score_of(labels[split.test], each, len(self.classes_)) for each in tried]
        self.c_, self.gamma_ = _GRID[scores.argmax()] if splits else _UNTUNED
        chosen = self.selection_.apply(features)
        bags = (balanced_rows(labels, rng) for _ in range(_BAGS))
        self.svms_ = [SVC(C=self.c_, gamma=self.gamma_).fit(chosen[b], labels[b]) for b in bags]
        return self

    def decision_function(self, epochs: NDArray[Any]) -> Floats:
        """Return the mean output of the SVMs."""
        chosen = self.selection_.apply(paper_features(epochs, self.times_s))
        return np.mean([svm.decision_function(chosen) for svm in self.svms_], axis=0)

    def predict(self, epochs: NDArray[Any]) -> NDArray[Any]:
        """Return each epoch's most likely class."""
        evidence = self.decision_function(epochs)
        return self.classes_[evidence.argmax(axis=1) if evidence.ndim > 1 else (evidence > 0) * 1]

    def candidates(
        self, epochs: NDArray[Any], labels: NDArray[Any], splits: Sequence[Fold]
    ) -> Iterator[Floats]:
        """Try every C and gamma as Healy et al. did, with features selected on all trials.

        Yields each split's test outputs, with shape (n_settings, n_test).
        """
        features, rng = paper_features(epochs, self.times_s), np.random.default_rng(0)
        chosen = _FeatureSelection(features, labels).apply(features)
        for split in splits:
            yield _grid_outputs(chosen, labels, split, rng)


def balanced_rows(labels: NDArray[Any], rng: Generator) -> Rows:
    """Draw all rows of the rarest class, and as many of each other class."""
    counts = np.bincount(labels)
    of_class = (np.flatnonzero(labels == label) for label in range(len(counts)))
    return np.concatenate([rng.choice(rows, counts.min(), replace=False) for rows in of_class])


class _FeatureSelection:
    """Scales features to [−1, 1], and keeps those that a linear SVM gives up last, best first."""

    def __init__(self, features: Floats, labels: NDArray[Any]) -> None:
        self._scaler = MinMaxScaler((-1, 1)).fit(features)
        svm = LinearSVC(class_weight="balanced", dual=False, tol=1e-2)
        count = min(SELECTED, features.shape[1])
        elimination = RFE(svm, n_features_to_select=count, step=0.1)
        elimination.fit(self._scaler.transform(features), labels)
        weights = np.square(elimination.estimator_.coef_).sum(axis=0)
        self._columns = elimination.get_support(indices=True)[np.argsort(-weights)]

    def apply(self, features: Floats) -> Floats:
        """Scale the features, and return those that were selected."""
        return self._scaler.transform(features)[:, self._columns]

    def channel_shares(self) -> Floats:
        """Share out points among channels: 35 for the best feature, down to 1 for the last."""
        points = np.arange(len(self._columns), 0, -1)
        channels = self._scaler.n_features_in_ // FEATURES_A_CHANNEL
        return np.bincount(self._columns // FEATURES_A_CHANNEL, points, channels) / points.sum()


def _grid_outputs(features: Floats, labels: NDArray[Any], split: Fold, rng: Generator) -> Floats:
    """Fit an SVM for every C and gamma on a balanced draw, and return its test outputs."""
    train, test = split.train[balanced_rows(labels[split.train], rng)], split.test
    svms = (SVC(C=c, gamma=gamma).fit(features[train], labels[train]) for c, gamma in _GRID)
    if labels.max() == 1:
        return np.array([svm.decision_function(features[test]) for svm in svms])
    return np.array([svm.predict(features[test]) for svm in svms])
