"""Reduces one run to its trials: epochs, key presses, band amplitudes and low-passed EEG."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from flipmark.analysis.decoding.models import chosen_decoders
from flipmark.analysis.processing.cleaning import cleaned_run
from flipmark.analysis.processing.epochs import RunEpochs, epoch_run
from flipmark.analysis.processing.signals import decimation
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.attention.behaviour import with_task
from flipmark.analysis.studies.attention.channels import without_bad_channels
from flipmark.analysis.studies.attention.filter_bank import band_amplitudes_uv, low_passed

TRIAL_S = 1.0
FILTER_BANK = "filter-bank"  # The model that only this analysis offers.


@dataclass(frozen=True, slots=True, eq=False)
class FilteredTrials:
    """Berger and Yao's two inputs, of the second after each onset: bands, and the low-passed EEG.

    The first two axes are those of the epochs.
    """

    rate_hz: float
    amplitudes_uv: NDArray[np.float32]  # (n_events, n_channels, n_bands, n_measures)
    low_passed_uv: NDArray[np.float32]  # (n_events, n_channels, n_times), less each one's mean.


@dataclass(frozen=True, slots=True, eq=False)
class AttentionRun:
    """One run, reduced to its epochs, its bad channels and its filtered trials."""

    epochs: RunEpochs  # Its events also have the columns of `behaviour.with_task`.
    bad_channels: dict[str, str]  # Channel → why.
    signals: FilteredTrials | None


def reduce_run(
    recording: Recording, options: Options, *, with_signals: bool = True
) -> AttentionRun:
    """Remove one run's bad channels, cut it into epochs, and pass it through the filter bank.

    Without `with_signals` the slow filter bank is skipped, and only epochs can be decoded.
    """
    chosen_decoders(options.decoders, [FILTER_BANK])  # Refuses a misspelt name before the work.
    bad_channels: dict[str, str] = {}
    if options.clean == "none":
        run = epoch_run(recording)
    else:
        recording, run, bad_channels = without_bad_channels(recording)
    if options.clean not in (None, "none"):
        run = cleaned_run(recording, options.clean)
    run = replace(run, epochs=run.epochs.with_events(with_task(run.epochs.events)))
    return AttentionRun(run, bad_channels, _filtered(recording, run) if with_signals else None)


def _filtered(recording: Recording, run: RunEpochs) -> FilteredTrials:
    """Filter the continuous EEG by the low-pass and the bands, and cut each trial's second."""
    assert recording.raw is not None
    signal_uv = recording.raw.get_data([*map(recording.raw.ch_names.index, run.epochs.channels)])
    signal_uv *= 1e6
    if (step := decimation(run.rate_hz)) > 1:
        signal_uv = signal.resample_poly(signal_uv, 1, step, axis=1, padtype="line")
    rate_hz = run.rate_hz / step
    onsets = np.rint(run.epochs.events["sample"].to_numpy() / step).astype(np.intp)
    samples = onsets[:, np.newaxis] + np.arange(round(TRIAL_S * rate_hz))
    smooth_uv = np.empty((len(samples), len(signal_uv), samples.shape[1]), np.float32)
    for channel, trace_uv in enumerate(signal_uv):
        trials_uv = low_passed(trace_uv, rate_hz).take(samples, mode="clip")
        smooth_uv[:, channel] = trials_uv - trials_uv.mean(axis=1, keepdims=True)
    return FilteredTrials(rate_hz, band_amplitudes_uv(signal_uv, rate_hz, samples), smooth_uv)
