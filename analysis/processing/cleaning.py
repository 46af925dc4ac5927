"""Applies FASTER to a run's epochs, for those who ask for it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import mne
import numpy as np

from flipmark.analysis.processing import faster
from flipmark.analysis.processing.epoch_arrays import EpochPair, microvolts
from flipmark.analysis.processing.epochs import FASTER, KEPT, RunEpochs, epoch_run
from flipmark.analysis.processing.faster.participants import Screening, screen
from flipmark.analysis.processing.filtering import DECODING
from flipmark.analysis.reading.recording import Recording


def cleaned_run(recording: Recording, clean: str | None) -> RunEpochs:
    """Cut a run into epochs, and clean them as `clean` says: by FASTER, or not at all."""
    if clean in (None, "none"):
        return epoch_run(recording)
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
    dead = list(cleaned.log.unrepaired_channels)
    return replace(
        run, epochs=_marked(epochs, ~cleaned.is_kept), dead_channels=dead, cleaning=cleaned.log
    )


def without_outliers(runs: Sequence[RunEpochs]) -> tuple[list[RunEpochs], Screening]:
    """Keep the epochs of those whom FASTER finds to be outliers out of the averages."""
    logs = defaultdict(list)
    for run in runs:
        if run.cleaning:
            logs[_participant(run)].append(run.cleaning)
    screening = screen(logs)
    return [
        replace(run, epochs=_marked(run.epochs, True))
        if run.cleaning and _participant(run) in screening.outliers
        else run
        for run in runs
    ], screening


def _participant(run: RunEpochs) -> str:
    return str(run.epochs.events["participant"].iloc[0])


def _marked(epochs: EpochPair, is_rejected: np.ndarray | bool) -> EpochPair:
    status = epochs.events["status"]
    status = status.mask((status == KEPT) & is_rejected, FASTER)
    return epochs.with_events(epochs.events.assign(status=status))
