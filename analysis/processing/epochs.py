"""Filtered epochs of one run, then of all runs on the channels that they share."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from flipmark.analysis.processing.epoch_arrays import EpochPair, by_channel
from flipmark.analysis.processing.faster.log import CleaningLog
from flipmark.analysis.processing.filtering import DECODING, MEASURING, filtered, for_each_channel
from flipmark.analysis.processing.overlapping import (
    OverlappingEpochs,
    UncutEpochs,
    overlapping_pair,
    windows_of,
)
from flipmark.analysis.processing.signals import (
    breaks_of,
    decimation,
    eeg_of,
    flat_s,
    gaps_s,
    overlaps,
    pauses_s,
    placed_info,
    places_of,
    require_one_rate,
    shared_channels,
)
from flipmark.analysis.reading.by_channel import channel_v
from flipmark.analysis.reading.eeg import LARGE_BYTES
from flipmark.analysis.reading.recording import UNNAMED_PARTICIPANT, Recording
from flipmark.analysis.reading.resumed import session_of
from flipmark.errors import InputError
from flipmark.memory import require_memory
from flipmark.progress import Progress, silent
from flipmark.wording import listed

WINDOW_S = (-0.1, 0.8)
TAIL_END_S = 1.0
LIMIT_UV = 100.0
KEPT, AMPLITUDE, GAP, EDGE = "kept", "amplitude", "gap", "edge"
FASTER, FLAT = "faster", "flat"

_LOWEST_RATE_HZ = 64.0
_FLAT_UV = 0.01
_TOLERATED_FLAT_S = 0.02  # At an epoch's end, where epochs were saved with padding between them.


@dataclass(frozen=True, slots=True, eq=False)
class RunEpochs:
    """The epochs of one file, and what pooling must know of it."""

    epochs: EpochPair
    file_name: str
    rate_hz: float
    dead_channels: list[str]  # Flat, or marked as bad.
    is_session: bool
    cleaning: CleaningLog | None = None


def span_status(
    first: NDArray[np.intp],
    last: NDArray[np.intp],
    sample_count: int,
    rate_hz: float,
    gap_spans_s: NDArray[np.float64],
    flat_spans_s: NDArray[np.float64],
) -> NDArray[np.object_]:
    """Tell of each span of a run, from its first and last sample, whether it is kept or why not."""
    starts_s, ends_s = first / rate_hz, last / rate_hz
    status = np.full(len(first), KEPT, dtype=object)
    status[overlaps(starts_s, ends_s, gap_spans_s)] = GAP
    status[overlaps(starts_s + _TOLERATED_FLAT_S, ends_s - _TOLERATED_FLAT_S, flat_spans_s)] = FLAT
    status[(first < 0) | (last >= sample_count)] = EDGE
    return status


def epoch_run(
    recording: Recording,
    *,
    with_eog: bool = False,
    may_overlap: bool = False,
    progress: Progress = silent,
) -> RunEpochs:
    """Filter a single run, and cut an epoch from −0.1 to 0.8 s around each valid event.

    Parameters
    ----------
    recording : Recording
        One run. Above 400 Hz, the epochs are decimated to 200 Hz or more.
    with_eog : bool
        Whether to keep the EOG channels beside the EEG.
    may_overlap : bool
        Whether epochs that would take more room than the continuous EEG may stay within that.
    progress : callable, optional
        Is told how far a long filtering has got.

    Returns
    -------
    RunEpochs
        Its `epochs.measured` is an `mne.Epochs` whose metadata is the trial table.
    """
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
    status = span_status(
        samples[:, 0], samples[:, -1], raw.n_times, rate_hz, gaps_s(raw), flat_s(raw)
    )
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
    lengths = offsets.size, math.ceil(TAIL_END_S * rate_hz / step) - first + 1
    info = placed_info(raw.info, picks, rate_hz / step)
    cut_bytes, whole_bytes = (
        8 * len(events) * sum(lengths) * len(picks),
        8 * raw.n_times * len(picks),
    )
    stays_whole = may_overlap and cut_bytes > max(whole_bytes, LARGE_BYTES)
    what = f"The {len(events):,} epochs of {run.path.name}"
    remedy = "Name fewer kinds of event with --labels, or leave out --clean."
    require_memory(whole_bytes if stays_whole else cut_bytes, what, remedy)
    # An epoch that reaches beyond the recording repeats its first or last sample.
    margin = step * lengths[1]
    starts = samples[:, 0].clip(-margin, raw.n_times) + margin
    kept = [
        np.empty((len(picks), raw.n_times + 2 * margin), np.float32)
        if stays_whole
        else np.empty((len(events), len(picks), length))
        for length in lengths
    ]
    places = [None if stays_whole else samples[:, :1] + step * np.arange(n) for n in lengths]
    is_dead, breaks = np.zeros(len(picks), bool), [breaks_of(raw, name) for name in channels]

    def cut(column: int) -> None:
        """Filter one channel in both ways, and keep it whole or cut its epochs."""
        volts = channel_v(raw, picks[column])
        is_dead[column] = 1e6 * np.ptp(volts) < _FLAT_UV or channels[column] in run.bad_channels
        for own_v, design, at in zip(kept, (MEASURING, DECODING), places, strict=True):
            signal = filtered(volts, rate_hz, design, breaks[column])
            if at is None:
                own_v[column] = np.pad(signal, margin, "edge")
            else:
                own_v[:, column] = signal.take(at, mode="clip")

    for_each_channel(cut, len(picks), progress)
    if stays_whole:
        runs = [[UncutEpochs(own_v, starts, step, np.arange(len(picks)))] for own_v in kept]
        epochs = overlapping_pair(runs, lengths, info, offsets[0] / rate_hz, events)
    else:
        epochs = EpochPair.of(kept[0], kept[1], info, offsets[0] / rate_hz, events)
    dead = list(itertools.compress(channels, is_dead))
    return RunEpochs(epochs, run.path.name, rate_hz, dead, run.is_session)


def pool(runs: Sequence[RunEpochs], labels: Sequence[str]) -> tuple[EpochPair, list[str]]:
    """Join the runs' epochs that have one of `labels`, on the channels that all runs share.

    Returns
    -------
    epochs : EpochPair
        An epoch beyond ±100 µV has the `status` "amplitude".
    warnings : list of str
        About channels that were left out.
    """
    numbered = [(number, run) for number, run in enumerate(runs, 1) if len(run.epochs.events)]
    runs = [run for _, run in numbered]
    first = runs[0].epochs
    require_one_rate([(run.file_name, run.rate_hz) for run in runs])
    if dead := [run.file_name for run in runs if run.dead_channels == run.epochs.channels]:
        raise InputError(
            f"Every EEG channel of {listed(dead)} is flat or marked as bad. Leave it out."
        )
    unusable = {channel for run in runs for channel in run.dead_channels}
    channels, warnings = shared_channels([run.epochs.channels for run in runs], unusable)

    tables = [run.epochs.events.assign(run=number) for number, run in numbered]
    wanted = [table["label"].isin(labels).to_numpy() for table in tables]
    events = pd.concat([t[rows] for t, rows in zip(tables, wanted, strict=True)], ignore_index=True)

    info = mne.pick_info(first.measured.info, places_of(channels, first.channels))
    both = [run.epochs.measured for run in runs], [run.epochs.for_decoding for run in runs]
    if len(runs) == 1 and wanted[0].all() and channels == first.channels:
        epochs = first.with_events(events)
    elif any(isinstance(each, OverlappingEpochs) for each in both[0]):
        windows = [
            [
                windows_of(each).only(rows, places_of(channels, each.ch_names))
                for each, rows in zip(own, wanted, strict=True)
            ]
            for own in both
        ]
        lengths = [len(own[0].times) for own in both]
        epochs = overlapping_pair(windows, lengths, info, first.times_s[0], events)
    else:
        measured_v, decoding_v = (_joined(own, wanted, channels) for own in both)
        epochs = EpochPair.of(measured_v, decoding_v, info, first.times_s[0], events)
    return with_rejected(epochs, over_limit(epochs).any(axis=1), AMPLITUDE), warnings


def _joined(
    parts: Sequence[mne.BaseEpochs], wanted: Sequence[NDArray[np.bool_]], channels: list[str]
) -> NDArray[np.float64]:
    """Copy the wanted epochs and channels of every run into one array."""
    # Unlike mne.concatenate_epochs, this needs no second copy of them all.
    count, start = sum(rows.sum() for rows in wanted), 0
    volts = np.empty((count, len(channels), len(parts[0].times)))
    for part, rows in zip(parts, wanted, strict=True):
        share, start = volts[start : start + rows.sum()], start + rows.sum()
        for column, place in enumerate(places_of(channels, part.ch_names)):
            share[:, column] = part.get_data(copy=False)[rows, place]
        if rows.all() and part.ch_names == channels:
            part._data = share  # The same numbers, so the run's own array can be freed.
    return volts


def with_rejected(epochs: EpochPair, is_rejected: ArrayLike, reason: str) -> EpochPair:
    """Give `reason` as the status of those epochs that are rejected, and were kept so far."""
    status = epochs.events["status"]
    status = status.mask((status == KEPT) & is_rejected, reason)
    return epochs.with_events(epochs.events.assign(status=status))


def over_limit(epochs: EpochPair) -> NDArray[np.bool_]:
    """Tell where an epoch passes the amplitude limit, with shape (n_events, n_channels)."""
    sizes_v = [np.abs(volts).max(axis=-1) for volts in by_channel(epochs.measured)]
    return 1e6 * np.column_stack(sizes_v) > LIMIT_UV
