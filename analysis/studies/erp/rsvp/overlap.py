"""Estimates overlap-corrected responses, at each rate whose epochs hold their neighbours' too."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, stats

from flipmark.analysis.measures.averages import MIN_EPOCHS, Average, Floats
from flipmark.analysis.processing.filtering import MEASURING, Filter, filtered
from flipmark.analysis.registry import Options
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.analysis.studies.erp.rsvp.data import RsvpData
from flipmark.analysis.studies.erp.rsvp.presentation import PresentationRate
from flipmark.analysis.studies.erp.rsvp.regression import EegStretch, deconvolve

JACKKNIFE_PARTS = 10
ARTEFACT_SDS = 5.0
ARTEFACT_REACH_S = 0.2


@dataclass(frozen=True, slots=True, eq=False)
class OverlapCorrection:
    """The responses at one rate, freed of those to the neighbouring events.

    Attributes
    ----------
    rate : PresentationRate
    responses : list of Average
        One for each class. A fixed rate has none, since they cannot be identified there.
    difference : Average
        The last class minus the first.
    plain : Average
        The last class's uncorrected average, for comparison. Its margins are NaN.
    """

    rate: PresentationRate
    responses: list[Average]
    difference: Average
    plain: Average


def correct_overlap(data: RsvpData, options: Options) -> list[OverlapCorrection]:
    """Separate the responses at each rate where they overlap and every class has enough events."""
    count, labels = len(data.conditions.classes), data.trials["label"]
    rates = [
        rate
        for rate in data.rates_with_signals()
        if rate.overlaps and np.bincount(labels[rate.rows], minlength=count).min() >= MIN_EPOCHS
    ]
    if count < 2 or not rates:
        return []
    options.progress("Correcting for overlap")
    runs = {run: _screened_eeg(data, run) for run in set(data.events["run"]) & set(data.signals)}
    return [_correct_at(data, rate, runs) for rate in rates]


def _screened_eeg(data: RsvpData, run: int) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Return a run's low-passed EEG in µV, and which of its samples are free of artefacts."""
    signal, low_pass = data.signals[run], Filter(None, MEASURING.low_pass_hz)
    data_uv, is_bad = signal.picked_uv(data.epochs.channels), np.zeros_like(signal.is_lost)
    for row_uv in data_uv:
        row_uv[:] = own_uv = filtered(row_uv, signal.rate_hz, low_pass)
        sizes_uv = np.abs(own_uv - np.median(own_uv))
        is_bad |= sizes_uv > ARTEFACT_SDS * 1.4826 * np.median(sizes_uv)
    reach = 2 * round(ARTEFACT_REACH_S * signal.rate_hz) + 1
    return data_uv, ~(ndimage.maximum_filter1d(is_bad, reach) | signal.is_lost)


def _correct_at(
    data: RsvpData, rate: PresentationRate, runs: dict[int, tuple[Floats, NDArray[np.bool_]]]
) -> OverlapCorrection:
    """Fit the responses at one rate, with intervals from a jackknife over the recording."""
    events = data.events.loc[rate.rows].assign(number=data.trials["label"])
    info, times_s, classes = data.epochs.measured.info, data.epochs.times_s, data.conditions.classes
    lags = np.rint(times_s * info["sfreq"]).astype(np.intp)
    parts: list[list[EegStretch]] = [[] for _ in range(JACKKNIFE_PARTS)]
    plain_uv, plain_count, done = np.zeros((info["nchan"], lags.size)), 0, 0
    for (run, _), own in events.groupby(["run", "sequence"], dropna=False, sort=False):
        data_uv, is_clean = runs[run]
        samples, numbers = data.signals[run].samples(own["onset"]), own["number"].to_numpy()
        # A long sequence is cut, so that the parts hold equal shares of the events.
        part_of = (done + np.arange(len(own))) * JACKKNIFE_PARTS // len(events)
        done += len(own)
        firsts = np.flatnonzero(np.diff(part_of, prepend=-1))
        edges = np.clip(np.append(samples[firsts] + lags[0], samples[-1] + lags[-1]), 0, None)
        for part, span in zip(part_of[firsts], map(slice, edges, edges[1:]), strict=True):
            stretch = EegStretch(data_uv[:, span], is_clean[span], samples - span.start, numbers)
            parts[part].append(stretch)
        for sample in samples[numbers == len(classes) - 1]:
            span = slice(max(0, sample + lags[0]), sample + lags[-1] + 1)
            if is_clean[span].sum() == lags.size:
                plain_uv, plain_count = plain_uv + data_uv[:, span], plain_count + 1
    fitted_uv, left_out_uv = deconvolve(filter(None, parts), len(classes), lags)

    def wave(name: str, count: int, mean_uv: Floats, jackknife_uv: Floats | None = None) -> Average:
        """Put a wave of `count` events on its baseline, and give it the jackknife's interval."""
        evoked = mne.EvokedArray(1e-6 * mean_uv, info, times_s[0], name, count, verbose="error")
        margin_uv = np.full_like(mean_uv, np.nan)
        if jackknife_uv is not None:
            jackknife_uv = mne.baseline.rescale(jackknife_uv, times_s, (None, 0), verbose="error")
            freedom = len(jackknife_uv) - 1
            error_uv = np.sqrt(freedom) * jackknife_uv.std(axis=0)
            margin_uv = stats.t.ppf(1 - ALPHA / 2, freedom) * error_uv
        return Average(evoked.apply_baseline(verbose="error"), margin_uv)

    counts, name = np.bincount(events["number"]), f"{classes[-1]} minus {classes[0]}"
    responses = list(map(wave, classes, counts, fitted_uv, left_out_uv.swapaxes(0, 1)))
    contrast_uv = fitted_uv[-1] - fitted_uv[0], left_out_uv[:, -1] - left_out_uv[:, 0]
    plain = wave(f"{classes[-1]}, plain average", plain_count, plain_uv / (plain_count or np.nan))
    difference = wave(name, counts[-1], *contrast_uv)
    return OverlapCorrection(rate, responses if rate.is_jittered else [], difference, plain)
