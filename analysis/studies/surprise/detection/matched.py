"""Defines the default model: a matched filter for the response, on the last 2 s of EEG."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg, ndimage
from sklearn.base import BaseEstimator, ClassifierMixin

from flipmark.analysis.decoding.estimators.signals import (
    Floats,
    bin_size,
    loaded,
    mean_covariance,
    whitener,
)
from flipmark.analysis.decoding.estimators.toeplitz import toeplitz_covariance

NAME = "matched-filter"
WINDOW_S = 2.0  # What comes before the response tells the slow noise that lies under it.
LAG_S = 0.85  # From a surprise to the end of the window that is labelled with it.
BIN_RATE_HZ = 32.0

_SPATIAL_LOAD, _TEMPORAL_LOAD = 0.001, 0.02
_USUAL_QUANTILE, _RMS_LIMIT = 0.9, 2.0
_MOST_SOURCES = 3
_WINDOWS_FOR_A_SPREAD = 30
_SMOOTHED_COEFFICIENTS = 5


def window_layout(rate_hz: float) -> tuple[int, int]:
    """Return the number of samples in a bin, and of bins in a window, at a sampling rate."""
    step = bin_size(rate_hz, BIN_RATE_HZ)
    return step, round(WINDOW_S * rate_hz / step)


class MatchedFilter(ClassifierMixin, BaseEstimator):
    """Scores how much a window of EEG looks like the response to a surprise.

    It takes windows of bin means, of shape (n_windows, n_channels, n_bins); class 1 is a surprise.
    A score is in standard deviations of the training windows without a surprise. It depends on its
    own window alone, so there is no filter to settle. The noise that is whitened includes the
    blinks, which the weights therefore cancel.
    """

    spatial_: Floats  # (n_channels, n_channels)
    weights_: Floats  # (n_channels, n_bins)
    limit_: Floats  # The RMS above which a window is scaled down.

    def fit(self, windows: NDArray[Any], y: NDArray[Any]) -> Self:
        """Learn the whitening from the calm windows, and the template from those with `y` = 1."""
        self.classes_ = np.arange(2)
        windows, is_surprise = _centred(windows), np.asarray(y) == 1
        # First in microvolts, so that an electrode's pop does not shape the whitening.
        sizes_uv = _rms(windows)
        windows = _limited(windows, _RMS_LIMIT**2 * np.quantile(sizes_uv, _USUAL_QUANTILE))
        self.spatial_ = whitener(loaded(mean_covariance(windows[~is_surprise]), _SPATIAL_LOAD))
        white = self.spatial_ @ windows
        usual = np.quantile(_rms(white), _USUAL_QUANTILE)
        self.limit_ = np.array(_RMS_LIMIT * usual or 1.0)
        white = _limited(white, self.limit_)
        noise = white[~is_surprise]
        mean = white[is_surprise].mean(axis=0)
        before = mean[:, : round(mean.shape[1] * (1 - LAG_S / WINDOW_S))]
        before[:] = before.mean(axis=1, keepdims=True)  # Nothing responds before the surprise.
        template = _denoised(mean, noise, int(is_surprise.sum()))
        covariance = toeplitz_covariance(noise).reshape(template.size, -1)
        # With about as few windows as channels, the weights could dodge just these windows' noise.
        load = max(_TEMPORAL_LOAD, (len(template) / len(noise)) ** 2)
        factor = linalg.cho_factor(loaded(covariance, load))
        weights = linalg.cho_solve(factor, template.ravel()).reshape(template.shape)
        spread = np.tensordot(noise, weights).std()
        if len(noise) < _WINDOWS_FOR_A_SPREAD:  # The loaded covariance's is then the safer one.
            spread = np.sqrt(np.sum(template * weights))
        self.weights_ = weights / (spread or 1.0)
        return self

    def decision_function(self, windows: NDArray[Any]) -> Floats:
        """Return each window's score. A window with a value that is not finite scores 0."""
        with np.errstate(all="ignore"):
            white = self.spatial_ @ _centred(windows)
            damping = np.maximum(_rms(white) / self.limit_, 1.0) ** 2
            scores = np.tensordot(white, self.weights_) / damping
        return np.where(np.isfinite(scores), scores, 0.0)


def _centred(windows: NDArray[Any]) -> Floats:
    """Subtract each channel's mean within each window."""
    return windows - windows.mean(axis=-1, keepdims=True, dtype=np.float64)


def _rms(windows: Floats) -> Floats:
    """Return each window's root mean square, over its channels and bins."""
    return np.sqrt(np.einsum("wcb,wcb->w", windows, windows) / np.prod(windows.shape[1:]))


def _limited(windows: Floats, limit: Any) -> Floats:
    """Scale each window whose RMS is above `limit` down to that RMS."""
    return windows / np.maximum(_rms(windows) / (limit or 1.0), 1.0)[:, None, None]


def _denoised(mean: Floats, noise: Floats, count: int) -> Floats:
    """Strip the mean of `count` responses of the sources and frequencies that noise explains."""
    spread = np.sqrt(np.mean(fft.dct(noise, norm="ortho") ** 2, axis=(0, 1)) / count)
    spread = np.maximum(spread, 1e-6 * spread.max() or 1.0)
    patterns, sizes, courses = np.linalg.svd(fft.dct(mean, norm="ortho") / spread, False)
    # The largest singular value of unit noise. The first source is kept in any case.
    kept = np.clip(np.sum(sizes > np.sqrt(mean.shape).sum()), 1, _MOST_SOURCES)
    sources = sizes[:kept, None] * courses[:kept]
    power = ndimage.uniform_filter1d(sources**2, _SMOOTHED_COEFFICIENTS)
    gains = np.clip(1 - 1 / np.maximum(power, 1.0), 0.05, 1.0)
    return fft.idct(patterns[:, :kept] @ (sources * gains) * spread, norm="ortho")
