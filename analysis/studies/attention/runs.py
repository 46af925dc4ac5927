"""One run, reduced to its trials: epochs, key presses, and the study's two kinds of input."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from flipmark.analysis.processing.cleaning import cleaned_run
from flipmark.analysis.processing.epochs import RunEpochs, epoch_run
from flipmark.analysis.processing.signals import decimation
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.attention.behaviour import with_task
from flipmark.analysis.studies.attention.channels import without_bad_channels
from flipmark.analysis.studies.attention.filter_bank import band_amplitudes_uv, low_passed

TRIAL_S = 1.0


@dataclass(frozen=True, slots=True, eq=False)
class Signals:
    """Of the second after each onset. The first two axes are those of the epochs."""

    rate_hz: float
    amplitudes_uv: NDArray[np.float32]  # (n_events, n_channels, n_bands, n_measures)
    low_passed_uv: NDArray[np.float32]  # (n_events, n_channels, n_times), less each one's mean.


@dataclass(frozen=True, slots=True, eq=False)
class AttentionRun:
    epochs: RunEpochs  # Its events also have the columns of `behaviour.with_task`.
    bad_channels: dict[str, str]  # Channel → why.
    signals: Signals | None


def reduce_run(
    recording: Recording, options: Options, *, with_signals: bool = True
) -> AttentionRun:
    bad_channels: dict[str, str] = {}
    if options.clean == "none":
        run = epoch_run(recording)
    else:
        recording, run, bad_channels = without_bad_channels(recording)
    if options.clean not in (None, "none"):
        run = cleaned_run(recording, options.clean)
    events = with_task(run.epochs.events)
    run = replace(run, epochs=run.epochs.with_events(events))
    return AttentionRun(run, bad_channels, _signals(recording, run) if with_signals else None)


def _signals(recording: Recording, run: RunEpochs) -> Signals:
    assert recording.raw is not None
    signal_uv = recording.raw.get_data([*map(recording.raw.ch_names.index, run.epochs.channels)])
    signal_uv *= 1e6
    step = decimation(run.rate_hz)
    if step > 1:
        signal_uv = signal.resample_poly(signal_uv, 1, step, axis=1, padtype="line")
    rate_hz = run.rate_hz / step
    onsets = np.rint(run.epochs.events["sample"].to_numpy() / step).astype(np.intp)
    samples = onsets[:, np.newaxis] + np.arange(round(TRIAL_S * rate_hz))
    smooth_uv = np.empty((len(samples), len(signal_uv), samples.shape[1]), np.float32)
    for channel, trace_uv in enumerate(signal_uv):
        trials_uv = low_passed(trace_uv, rate_hz).take(samples, mode="clip")
        smooth_uv[:, channel] = trials_uv - trials_uv.mean(axis=1, keepdims=True)
    return Signals(rate_hz, band_amplitudes_uv(signal_uv, rate_hz, samples), smooth_uv)
