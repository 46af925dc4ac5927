"""Applies FASTER to a run's epochs, for those who ask for it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from flipmark.analysis.processing import faster
from flipmark.analysis.processing.epoch_arrays import EpochPair, microvolts
from flipmark.analysis.processing.epochs import FASTER, RunEpochs, epoch_run, with_rejected
from flipmark.analysis.processing.faster.participants import Screening, screen
from flipmark.analysis.processing.filtering import DECODING
from flipmark.analysis.reading.recording import Recording


def cleaned_run(recording: Recording, clean: str | None, **options: Any) -> RunEpochs:
    """Cut a run into epochs, and clean them as `clean` says: by FASTER, or not at all.

    `options` are those of `epoch_run`, where nothing is cleaned.
    """
    if clean in (None, "none"):
        return epoch_run(recording, **options)
    run = epoch_run(recording, with_eog=True)
    epochs, info = run.epochs, run.epochs.for_decoding.info
    if not len(epochs.events):
        return run
    info["bads"] = [name for name in run.dead_channels if name in recording.runs[0].bad_channels]
    cleaned = faster.clean_epochs(
        epochs.for_decoding,
        classic_z=clean == "faster-classic",
        lowpass_hz=DECODING.low_pass_hz,
        copy_uv=microvolts(epochs.measured),  # Drifts would mislead ICA, so this copy only follows.
    )
    info["bads"] = []
    assert cleaned.copy_uv is not None
    info = mne.pick_info(info, mne.pick_channels(info["ch_names"], cleaned.channels))
    volts = (np.multiply(uv, 1e-6, dtype=float) for uv in (cleaned.copy_uv, cleaned.data_uv))
    epochs = EpochPair.of(next(volts), next(volts), info, epochs.times_s[0], epochs.events)
    epochs, log = with_rejected(epochs, ~cleaned.is_kept, FASTER), cleaned.log
    return replace(run, epochs=epochs, dead_channels=list(log.unrepaired_channels), cleaning=log)


def without_outliers(runs: Sequence[RunEpochs]) -> tuple[list[RunEpochs], Screening]:
    """Keep the epochs of those whom FASTER finds to be outliers out of the averages."""
    logs = defaultdict(list)
    for run in runs:
        if run.cleaning:
            logs[_participant_of(run)].append(run.cleaning)
    screening = screen(logs)
    return [
        replace(run, epochs=with_rejected(run.epochs, True, FASTER))
        if run.cleaning and _participant_of(run) in screening.outliers
        else run
        for run in runs
    ], screening


def _participant_of(run: RunEpochs) -> str:
    """Name the participant of a run that has epochs."""
    return str(run.epochs.events["participant"].iloc[0])
