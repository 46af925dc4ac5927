"""Scores EEG as it arrives. Recordings are scored by the same code."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from flipmark.analysis.decoding.estimators.signals import Floats
from flipmark.analysis.studies.surprise.detection.matched import MatchedFilter, window_layout

Scored = tuple[Floats, Floats, NDArray[np.bool_]]  # Stamps, scores, and which are detections.

QUIET_S = 1.0  # Scores must have been below the threshold so long before another detection.
RESTART_AFTER_S = 0.5  # Whoever feeds a stream starts a new one after a longer gap.
_MOST_VALUES = 2**18  # Of the windows that are scored at once.


class DetectorStream:
    """Gives a score at every sample, from the 2 s that end with it, however the EEG is chunked.

    Get one from `Detector.stream`, and a new one after a gap of over 0.5 s.
    """

    def __init__(self, model: MatchedFilter, rate_hz: float, threshold: float) -> None:
        """Start with no EEG, so that the first score comes once a window is full."""
        self._model, self.threshold = model, threshold
        self._step, self._bins = window_layout(rate_hz)
        self._quiet = round(QUIET_S * rate_hz)
        self._recent_uv: Floats = np.empty((0, len(model.spatial_)))
        self._last_above = -self._quiet - 1  # Counted from the next score.

    def feed(self, values_uv: ArrayLike, stamps_s: ArrayLike) -> Scored:
        """Score the next samples.

        Parameters
        ----------
        values_uv : array, shape (n_samples, n_channels)
            Unfiltered EEG in microvolts, in the detector's order of channels.
        stamps_s : array, shape (n_samples,)
            The samples' times in seconds, on any clock.

        Returns
        -------
        stamps_s, scores : ndarray, shape (n_scores,)
            The end of each window that the samples complete, and its score in standard deviations
            of calm EEG.
        is_detection : ndarray of bool, shape (n_scores,)
            True once for each detection, at the first score that reaches the threshold.
        """
        values, stamps = np.asarray(values_uv, np.float64), np.asarray(stamps_s, np.float64)
        shape = len(stamps), self._recent_uv.shape[1]
        if values.shape != shape and (values.size or stamps.size):
            raise ValueError(
                f"values_uv has the shape {values.shape}, not {shape}. Give a row for each stamp "
                "and a column for each of the detector's channels."
            )
        signal_uv = np.concatenate([self._recent_uv, values.reshape(shape)])
        length = self._step * self._bins
        self._recent_uv = signal_uv[1 - length :].copy()
        if len(signal_uv) < length:
            return np.empty(0), np.empty(0), np.empty(0, bool)
        with np.errstate(all="ignore"):
            means_uv = sliding_window_view(signal_uv, self._step, axis=0).mean(axis=-1)
        windows = sliding_window_view(means_uv, length - self._step + 1, axis=0)
        scores = scores_of(self._model, windows[..., :: self._step])

        above = np.flatnonzero(scores >= self.threshold)
        is_detection = np.zeros(len(scores), bool)
        is_detection[above[np.diff(above, prepend=self._last_above) > self._quiet]] = True
        self._last_above = int(above[-1] if above.size else self._last_above) - len(scores)
        return stamps[-len(scores) :], scores, is_detection


def scores_of(model: MatchedFilter, windows: Floats) -> Floats:
    """Score many windows a batch at a time, since overlapping ones would fill memory if copied."""
    size = max(1, _MOST_VALUES // model.weights_.size)
    starts = range(0, len(windows), size)
    return np.concatenate([model.decision_function(windows[at : at + size]) for at in starts])
