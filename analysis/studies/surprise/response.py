"""Averages the EEG around the surprises."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from flipmark.analysis.decoding.estimators.signals import Floats, bin_size, binned
from flipmark.analysis.studies.surprise.viewed import ViewingEeg

_RESPONSE_S = (-0.25, 1.25)
_RESPONSE_RATE_HZ = 128.0  # Wider bins would flatten the first, brief waves.


@dataclass(frozen=True, slots=True, eq=False)
class MeanResponse:
    """The unfiltered EEG around a surprise, averaged, less its mean before the surprise.

    Attributes
    ----------
    count : int
        The number of surprises whose EEG was whole.
    times_ms : ndarray, shape (n_times,)
        The time from the surprise.
    mean_uv, margin_uv : ndarray, shape (n_channels, n_times)
        The mean, and half the width of its 95% interval.
    clarity : ndarray, shape (n_channels,)
        The mean's standard deviation over time, as a multiple of its median margin.
    """

    count: int
    times_ms: Floats
    mean_uv: Floats
    margin_uv: Floats
    clarity: Floats


def mean_response(viewings: Sequence[ViewingEeg]) -> MeanResponse | None:
    """Average the EEG from 0.25 s before each surprise to 1.25 s after; None for under two."""
    rate_hz = viewings[0].rate_hz
    offsets = np.arange(*(round(bound_s * rate_hz) for bound_s in _RESPONSE_S))
    epochs = []
    for viewed in viewings:
        samples = np.rint(viewed.times_s * rate_hz)
        for onset_s in viewed.surprises_s:
            own = np.isin(samples, round(onset_s * rate_hz) + offsets)
            epochs += [viewed.values_uv[own].T] if own.sum() == len(offsets) else []
    if len(epochs) < 2:
        return None
    step = bin_size(rate_hz, _RESPONSE_RATE_HZ)
    times_ms, epochs_uv = binned(offsets * 1e3 / rate_hz, step), binned(np.array(epochs), step)
    epochs_uv -= epochs_uv[..., times_ms < 0].mean(axis=-1, keepdims=True)
    mean_uv = epochs_uv.mean(axis=0)
    margin_uv = stats.t.ppf(0.975, len(epochs) - 1) * stats.sem(epochs_uv)
    clarity = mean_uv.std(axis=1) / np.maximum(np.median(margin_uv, axis=1), 1e-9)
    return MeanResponse(len(epochs), times_ms, mean_uv, margin_uv, clarity)
