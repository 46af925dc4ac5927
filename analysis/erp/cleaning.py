"""FASTER on the epochs of the `erp` analysis, for those who ask for it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import mne
import numpy as np

from flipmark.analysis import cleaning
from flipmark.analysis.erp.epochs import FASTER, KEPT, Epochs, RunEpochs, epoch_run
from flipmark.analysis.processing.filtering import DECODING
from flipmark.analysis.recording import Recording
from flipmark.analysis.report.content import Findings


def cleaned_run(recording: Recording, *, classic_z: bool) -> RunEpochs:
    run = epoch_run(recording, with_eog=True)
    epochs = run.epochs
    assert recording.raw is not None
    if not len(epochs.events):
        return run
    source, n_times = recording.raw.info, len(epochs.times_s)
    picks = mne.pick_channels(source["ch_names"], epochs.channels, ordered=True)
    rate_hz = 1 / (epochs.times_s[1] - epochs.times_s[0])
    info = mne.create_info(epochs.channels, rate_hz, source.get_channel_types(picks))
    for channel, pick in zip(info["chs"], picks, strict=True):
        channel["loc"][:] = source["chs"][pick]["loc"]
    info["bads"] = [name for name in run.dead_channels if name in recording.runs[0].bad_channels]
    volts = 1e-6 * np.concatenate([epochs.decoder_uv, epochs.tail_uv], axis=-1)
    cleaned = cleaning.clean_epochs(
        mne.EpochsArray(volts, info, verbose="error"),
        classic_z=classic_z,
        lowpass_hz=DECODING.low_pass_hz,
        copy_uv=epochs.data_uv,  # Slow drifts would mislead ICA, so this copy only follows.
    )
    events = _marked(epochs, ~cleaned.is_kept).events
    assert cleaned.copy_uv is not None
    decoder_uv, tail_uv = np.split(cleaned.data_uv, [n_times], axis=-1)
    return replace(
        run,
        epochs=Epochs(
            cleaned.copy_uv, epochs.times_s, cleaned.channels, events, decoder_uv, tail_uv
        ),
        dead_channels=list(cleaned.log.unrepaired_channels),
        cleaning=cleaned.log,
    )


def without_outliers(runs: Sequence[RunEpochs]) -> tuple[list[RunEpochs], Findings]:
    """The runs, with outlying participants' epochs kept out of the averages, and the account."""
    logs = defaultdict(list)
    for run in runs:
        if run.cleaning:
            logs[_participant(run)].append(run.cleaning)
    if not logs:
        return list(runs), Findings()
    outliers, findings = cleaning.screened(logs)
    findings.for_group["cleaning"] = [log for own in logs.values() for log in own]
    findings.methods.append(
        "What FASTER rejected was left out of the averages only; the decoder saw every cleaned "
        "epoch, and analyses of the continuous signal used it uncleaned."
    )
    return [
        replace(run, epochs=_marked(run.epochs, True))
        if run.cleaning and _participant(run) in outliers
        else run
        for run in runs
    ], findings


def _participant(run: RunEpochs) -> str:
    return str(run.epochs.events["participant"].iloc[0])


def _marked(epochs: Epochs, is_rejected: np.ndarray | bool) -> Epochs:
    status = epochs.events["status"]
    status = status.mask((status == KEPT) & is_rejected, FASTER)
    return replace(epochs, events=epochs.events.assign(status=status))
