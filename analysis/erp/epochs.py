"""Filtered epochs of one run, then of all runs on the channels that they share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.cleaning import CleaningLog
from flipmark.analysis.processing.filtering import DECODING, MEASURING, filtered
from flipmark.analysis.reading.resumed import session_of
from flipmark.analysis.recording import UNNAMED_PARTICIPANT, Recording
from flipmark.analysis.report.wording import listed
from flipmark.analysis.signals import (
    breaks_of,
    decimation,
    eeg_of,
    flat_s,
    gaps_s,
    overlaps,
    pauses_s,
    places_of,
    require_one_rate,
    shared_channels,
)
from flipmark.errors import InputError

WINDOW_S = (-0.1, 0.8)
TAIL_END_S = 1.0
LIMIT_UV = 100.0
KEPT, AMPLITUDE, GAP, EDGE = "kept", "amplitude", "gap", "edge"
FASTER, FLAT = "faster", "flat"

_LOWEST_RATE_HZ = 64.0
_FLAT_UV = 0.01
_TOLERATED_FLAT_S = 0.02  # At an epoch's end, where epochs were saved with padding between them.


@dataclass(frozen=True, slots=True, eq=False)
class Epochs:
    """One epoch for each row of `events`, in two copies.

    The column `status` says whether it is averaged, and `is_whole` whether it is decoded.
    """

    data_uv: NDArray[np.float32]  # (n_events, n_channels, n_times), filtered for measuring.
    times_s: NDArray[np.float64]
    channels: list[str]
    events: pd.DataFrame
    decoder_uv: NDArray[np.float32]  # Likewise, filtered for decoding.
    # What follows `decoder_uv` up to TAIL_END_S, for decoders that look further; not in `status`.
    tail_uv: NDArray[np.float32]

    def baselined_uv(self, rows: NDArray[np.bool_] | slice = slice(None)) -> NDArray[np.float32]:
        data_uv = self.data_uv[rows]
        return data_uv - data_uv[..., self.times_s <= 0].mean(axis=-1, keepdims=True)


@dataclass(frozen=True, slots=True, eq=False)
class RunEpochs:
    epochs: Epochs
    file_name: str
    rate_hz: float
    dead_channels: list[str]  # Flat, or marked as bad.
    is_session: bool
    cleaning: CleaningLog | None = None


def epoch_run(recording: Recording, *, with_eog: bool = False) -> RunEpochs:
    raw, (run,) = eeg_of(recording, _LOWEST_RATE_HZ), recording.runs
    rate_hz = raw.info["sfreq"]
    events = recording.events[recording.events["valid"]].reset_index(drop=True)
    samples = recording.events["sample"]
    if (len(samples) or not run.is_session) and not samples.between(0, raw.n_times).any():
        cause = " ".join(recording.warnings) if len(samples) else "Were markers recorded?"
        raise InputError(f"{run.path} holds no event to average on. {cause}")

    picks = mne.pick_types(raw.info, eeg=True, eog=with_eog, exclude=())
    step = decimation(rate_hz)
    first, last = (round(bound_s * rate_hz / step) for bound_s in WINDOW_S)
    offsets = np.arange(first, last + 1) * step
    samples = events["sample"].to_numpy()[:, np.newaxis] + offsets
    starts_s, ends_s = samples[:, 0] / rate_hz, samples[:, -1] / rate_hz
    status = np.full(len(events), KEPT, dtype=object)
    status[overlaps(starts_s, ends_s, gaps_s(raw))] = GAP
    status[overlaps(starts_s + _TOLERATED_FLAT_S, ends_s - _TOLERATED_FLAT_S, flat_s(raw))] = FLAT
    status[(samples[:, 0] < 0) | (samples[:, -1] >= raw.n_times)] = EDGE
    is_whole = ~np.isin(status, [FLAT, EDGE]) & ~overlaps(starts_s, ends_s, pauses_s(raw))
    channels = [raw.ch_names[pick] for pick in picks]
    # The same experiment and seed give a participant the same sequences in every session.
    plan = f"{recording.metadata.get('task')}/{recording.metadata.get('seed')}"
    events = events.assign(
        participant=run.participant or UNNAMED_PARTICIPANT,
        plan=plan,
        sitting=str(session_of(run)),
        start_s=starts_s,
        end_s=ends_s,
        status=status,
        is_whole=is_whole,
    )
    tail = samples[:, -1:] + step * np.arange(1, math.ceil(TAIL_END_S * rate_hz / step) - last + 1)
    data_uv, decoder_uv, tail_uv = (
        np.empty((len(events), len(picks), at.shape[1]), np.float32)
        for at in (samples, samples, tail)
    )
    dead = []
    for column, (pick, name) in enumerate(zip(picks, channels, strict=True)):
        signal_uv, breaks = 1e6 * raw.get_data([pick])[0], breaks_of(raw, name)
        if np.ptp(signal_uv) < _FLAT_UV or name in run.bad_channels:
            dead.append(name)
        measured_uv = filtered(signal_uv, rate_hz, MEASURING, breaks)
        decoded_uv = filtered(signal_uv, rate_hz, DECODING, breaks)
        data_uv[:, column] = measured_uv.take(samples, mode="clip")
        decoder_uv[:, column] = decoded_uv.take(samples, mode="clip")
        tail_uv[:, column] = decoded_uv.take(tail, mode="clip")
    return RunEpochs(
        Epochs(data_uv, offsets / rate_hz, channels, events, decoder_uv, tail_uv),
        run.path.name,
        rate_hz,
        dead,
        is_session=run.is_session,
    )


def pool(runs: Sequence[RunEpochs], labels: Sequence[str]) -> tuple[Epochs, list[str]]:
    """The epochs with one of `labels`, marked where they pass the amplitude limit; warnings."""
    numbered = [(number, run) for number, run in enumerate(runs, 1) if len(run.epochs.events)]
    runs = [run for _, run in numbered]
    first = runs[0]
    require_one_rate([(run.file_name, run.rate_hz) for run in runs])
    if dead := [run.file_name for run in runs if run.dead_channels == run.epochs.channels]:
        raise InputError(
            f"Every EEG channel of {listed(dead)} is flat or marked as bad. Leave it out."
        )
    unusable = {channel for run in runs for channel in run.dead_channels}
    channels, warnings = shared_channels([run.epochs.channels for run in runs], unusable)

    parts, tables = [], []
    for number, run in numbered:
        own, wanted = run.epochs, run.epochs.events["label"].isin(labels).to_numpy()
        cells = np.ix_(wanted, places_of(channels, own.channels))
        parts.append([own.data_uv[cells], own.decoder_uv[cells], own.tail_uv[cells]])
        tables.append(own.events[wanted].assign(run=number))
    events = pd.concat(tables, ignore_index=True)
    data_uv, decoder_uv, tail_uv = map(np.concatenate, zip(*parts, strict=True))
    epochs = Epochs(data_uv, first.epochs.times_s, channels, events, decoder_uv, tail_uv)
    events.loc[over_limit(epochs).any(axis=1) & (events["status"] == KEPT), "status"] = AMPLITUDE
    return epochs, warnings


def over_limit(epochs: Epochs) -> NDArray[np.bool_]:
    """Shape (n_events, n_channels)."""
    return np.abs(epochs.baselined_uv()).max(axis=-1) > LIMIT_UV
