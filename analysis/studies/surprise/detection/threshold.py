"""Chooses the score that counts as a detection, from training data alone."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import find_peaks

from flipmark.analysis.decoding.estimators.signals import Floats, binned
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.studies.surprise.detection.matched import MatchedFilter, window_layout
from flipmark.analysis.studies.surprise.detection.outcomes import HIT_WITHIN_S
from flipmark.analysis.studies.surprise.detection.splits import split
from flipmark.analysis.studies.surprise.detection.stream import QUIET_S, scores_of
from flipmark.analysis.studies.surprise.detection.windows import Windows
from flipmark.analysis.studies.surprise.viewed import ViewingEeg

AIMED_FALSE_ALARMS_A_MINUTE = 0.3
_AFTERMATH_S = HIT_WITHIN_S + QUIET_S  # A hit leaves no room for a false alarm before this.
_INNER_FOLDS = 5


def fitted(windows: Windows) -> MatchedFilter:
    """Fit a matched filter on labelled windows."""
    return MatchedFilter().fit(windows.data_uv, windows.trials["label"].to_numpy())


def choose_threshold(windows: Windows) -> float:
    """Return the score that calm EEG seldom reaches, or half a typical response if that is more."""
    calm, responses = [], []
    for model, viewed in _held_out_models(windows):
        times_s, scores = _coarse_scores(model, viewed)
        since_s = times_s[:, np.newaxis] - viewed.surprises_s
        is_after = ((since_s >= 0) & (since_s < _AFTERMATH_S)).any(axis=1)
        calm.append(scores[viewed.is_during(times_s) & ~is_after])
        timely = (since_s >= 0) & (since_s <= HIT_WITHIN_S)
        responses += [scores[own].max() for own in timely.T if own.any()]
    rate_hz = windows.viewings[0].rate_hz
    level = _rare_level(np.concatenate(calm), rate_hz / window_layout(rate_hz)[0])
    return max(level, float(np.median(responses)) / 2)


def _held_out_models(windows: Windows) -> list[tuple[MatchedFilter, ViewingEeg]]:
    """Pair each viewing with a model that was fitted without it, unless it is the only one."""
    try:
        parts = split(windows.viewings, windows.surprises, _INNER_FOLDS).parts
    except CannotEvaluateError:
        models, parts = [fitted(windows)], np.zeros(len(windows.viewings), np.intp)
    else:
        others = (windows.of(parts != part) for part in range(parts.max() + 1))
        models = [fitted(w if (w.trials["label"] == 0).any() else windows) for w in others]
    return [(models[part], each) for part, each in zip(parts, windows.viewings, strict=True)]


def _coarse_scores(model: MatchedFilter, viewed: ViewingEeg) -> tuple[Floats, Floats]:
    """Return times and scores of a viewing at every bin.

    That is nearly the same as at every sample, and much faster.
    """
    step, bins = window_layout(viewed.rate_hz)
    means_uv = binned(viewed.values_uv.T, step).T
    if len(means_uv) < bins:
        return np.empty(0), np.empty(0)
    scores = scores_of(model, sliding_window_view(means_uv, bins, axis=0))
    return viewed.times_s[step * bins - 1 :: step], scores


def _rare_level(scores: Floats, rate_hz: float) -> float:
    """Estimate the level that calm scores cross at the aimed rate of false alarms.

    It is the higher of two estimates: a count sees artefacts, and a formula needs few minutes.

    References
    ----------
    Rice (1945), Bell Syst. Tech. J. 24, 46-156: how often Gaussian noise crosses a level.
    """
    allowed = AIMED_FALSE_ALARMS_A_MINUTE * len(scores) / rate_hz / 60
    peaks = np.sort(scores[find_peaks(scores, distance=max(1, QUIET_S * rate_hz))[0]])[::-1]
    counted = peaks[int(allowed)] if len(peaks) > allowed else 0.0
    crossings = np.count_nonzero(np.diff(scores > scores.mean())) / 2
    expected = scores.mean() + scores.std() * np.sqrt(2 * np.log(max(crossings / allowed, np.e)))
    return float(max(counted, expected)) or 1.0  # Flat EEG scores 0 throughout.
