"""Reduces one run to the features of its clean windows."""

from collections import Counter
from dataclasses import dataclass, replace

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.measures.features import Features, window_features
from flipmark.analysis.processing.faster import CleaningLog, clean_epochs
from flipmark.analysis.processing.signals import decimation, eeg_of
from flipmark.analysis.reading.recording import UNNAMED_PARTICIPANT, Recording
from flipmark.analysis.reading.resumed import session_of
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.emotion.classifiers import chosen_classifiers, reads_windows
from flipmark.analysis.studies.emotion.filtering import LOW_PASS_HZ, filtered_around_spikes
from flipmark.analysis.studies.emotion.late_potential import PictureWaves, picture_waves
from flipmark.analysis.studies.emotion.windows import BASELINES, WINDOW_S, spans_of, windows_in
from flipmark.errors import InputError
from flipmark.wording import counted, listed

DEAP = "deap"
RATINGS = ("valence", "arousal")

_LOWEST_RATE_HZ, _LOWEST_DECIMATED_RATE_HZ = 64.0, 250.0


@dataclass(frozen=True, slots=True, eq=False)
class RunWindows:
    """The clean windows of one run, their features, and what the cleaning removed."""

    file_name: str
    participant: str
    is_deap: bool
    events: Counter[str]
    order: list[str]  # The label of each block as shown, without the baselines.
    windows: pd.DataFrame  # Those that were kept.
    incomplete: int  # Windows with lost samples.
    info: mne.Info  # Of the channels that can be used, at the windows' rate.
    pictures: PictureWaves | str  # Or why there are none.
    features: Features | None = None  # None where no window is left.
    windows_uv: NDArray[np.float32] | None = None  # Only if a classifier needs them.
    log: CleaningLog | None = None
    spikes: pd.DataFrame | None = None


def reduce_run(recording: Recording, options: Options) -> RunWindows:
    """Filter one run, cut it into windows, clean them, and compute their features."""
    needs_windows = any(map(reads_windows, chosen_classifiers(options.decoders)))
    raw, (run,) = eeg_of(recording, _LOWEST_RATE_HZ), recording.runs
    events = _chosen_events(recording, options)
    spans = spans_of(recording, events, raw.n_times / raw.info["sfreq"])
    windows, incomplete = windows_in(spans, recording)
    if windows.empty and not run.is_session:
        raise InputError(
            f"{run.path} holds no block of {WINDOW_S:g} s or more. Mark the blocks in the "
            "recording, or give a table of their onset, duration and label."
        )
    blocks = spans[~spans["label"].isin(BASELINES)].drop_duplicates("block")
    windows = windows.assign(sitting=str(session_of(run)))
    if run.format == DEAP:
        for name in RATINGS:
            answers = recording.answers[recording.answers["name"] == name]
            by_trial = dict(zip(answers["sequence"], answers["answer"], strict=True))
            windows[name] = windows["sequence"].map(by_trial).astype(float)
    step = decimation(raw.info["sfreq"], _LOWEST_DECIMATED_RATE_HZ)
    picks = mne.pick_types(raw.info, eeg=True, eog=True, exclude=())
    info = _window_info(raw, picks, raw.info["sfreq"] / step, run.bad_channels)
    known = run.path.name, run.participant or UNNAMED_PARTICIPANT, run.format == DEAP
    shown = Counter(events["label"]), blocks["label"].tolist()
    reduced = RunWindows(
        *known, *shown, windows[:0], incomplete, info, picture_waves(recording, events)
    )
    if windows.empty:
        return reduced

    signal_uv, spikes = filtered_around_spikes(raw, picks)
    offsets = np.arange(0, round(WINDOW_S * raw.info["sfreq"]), step)
    samples = windows["sample"].to_numpy()[:, np.newaxis] + offsets
    windows_uv, channels, is_kept, log = _cleaned(
        signal_uv[:, samples].transpose(1, 0, 2), info, options.clean
    )
    spike_table = _spike_table(spikes, samples, is_kept, raw.info["sfreq"])
    reduced = replace(reduced, log=log, spikes=spike_table)
    if not (channels and is_kept.any()):
        return reduced
    windows_uv = windows_uv[is_kept]
    return replace(
        reduced,
        windows=windows[is_kept].reset_index(drop=True),
        info=mne.pick_info(info, [info.ch_names.index(channel) for channel in channels]),
        features=window_features(windows_uv, info["sfreq"], channels),
        windows_uv=windows_uv if needs_windows else None,
    )


def _chosen_events(recording: Recording, options: Options) -> pd.DataFrame:
    """Return the valid events; of another program's file, only those that `--labels` names."""
    events, (run,) = recording.events[recording.events["valid"]], recording.runs
    if not options.labels or run.is_session or run.format == DEAP:
        return events
    is_named = events["label"].isin(list(options.labels.values()))
    if len(events) and not is_named.any():
        counts = Counter(events["label"])
        seen = (f"'{label}' ({counted(count, 'event')})" for label, count in counts.items())
        raise InputError(
            f"--labels names the markers {listed(options.labels)}, but {run.path} has only "
            f"{listed(seen)}. Name some of those."
        )
    # A marker without a name still ends the block before it.
    until_next_s = events["onset"].shift(-1) - events["onset"]
    return events.assign(duration=events["duration"].fillna(until_next_s))[is_named]


def _window_info(
    raw: mne.io.BaseRaw, picks: NDArray[np.intp], rate_hz: float, bad: tuple[str, ...]
) -> mne.Info:
    """Describe the picked channels at the windows' rate, with their places and which are bad."""
    source = mne.pick_info(raw.info, picks)
    info = mne.create_info(source.ch_names, rate_hz, source.get_channel_types())
    info.set_montage(source.get_montage(), on_missing="ignore", verbose="error")
    info["bads"] = [name for name in info.ch_names if name in (*bad, *source["bads"])]
    with info._unlock():  # FASTER reads the filter's edge from here.
        info["lowpass"] = min(LOW_PASS_HZ, source["lowpass"], rate_hz / 2)
    return info


def _cleaned(
    windows_uv: NDArray[np.float32], info: mne.Info, method: str | None
) -> tuple[NDArray[np.float32], list[str], NDArray[np.bool_], CleaningLog | None]:
    """Clean the windows by FASTER, unless `method` is "none".

    Returns the usable EEG channels of every window, their names, which windows to keep, and
    FASTER's log.
    """
    if method == "none":
        picks = mne.pick_types(info, eeg=True)
        names = [info.ch_names[pick] for pick in picks]
        return windows_uv[:, picks], names, np.ones(len(windows_uv), bool), None
    epochs = mne.EpochsArray(windows_uv * 1e-6, info, verbose="error")
    cleaned = clean_epochs(epochs, classic_z=method == "faster-classic")
    is_usable = ~np.isin(cleaned.channels, cleaned.log.unrepaired_channels)
    names = np.array(cleaned.channels)[is_usable].tolist()
    return cleaned.data_uv[:, is_usable], names, cleaned.is_kept, cleaned.log


def _spike_table(
    spikes: NDArray[np.intp], samples: NDArray[np.intp], is_kept: NDArray[np.bool_], rate_hz: float
) -> pd.DataFrame:
    """List each spike's sample and time, and whether its window was kept or rejected."""
    window = np.searchsorted(samples[:, 0], spikes, side="right") - 1
    is_within = (window >= 0) & (spikes <= samples[window, -1])
    fate = np.where(is_within, np.where(is_kept[window], "kept", "rejected"), "none")
    return pd.DataFrame({"sample": spikes, "time_s": spikes / rate_hz, "window": fate})
