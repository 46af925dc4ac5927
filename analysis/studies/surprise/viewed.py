"""Pairs each viewing of a clip with the EEG around it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.decoding.estimators.signals import Floats
from flipmark.analysis.processing import signals
from flipmark.analysis.reading.formats.tabular.logs import FrameLog
from flipmark.analysis.reading.recording import Recording, Run
from flipmark.analysis.reading.viewings import Viewing, viewings_in
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.surprise.analysis import SurpriseOptions
from flipmark.analysis.studies.surprise.logged import logs_of
from flipmark.analysis.studies.surprise.stated import EVERY_CLIP
from flipmark.errors import InputError
from flipmark.events import SURPRISE, VIDEO_START
from flipmark.wording import listed

NO_VIEWING = "No clip was watched to its end while the EEG was recorded."
HOW_TO_ANNOTATE = (
    "State the surprise frames with --surprises, as in --surprises 350, or in a frame log's "
    "column 'surprise'."
)

_BEFORE_S, _AFTER_S = 4.0, 1.5  # Enough for a window and the quiet before it, and a late response.
_ONE_SURPRISE_S = 1.0  # Annotated frames that follow each other so closely are one surprise.


@dataclass(frozen=True, slots=True, eq=False)
class ViewingEeg:
    """One viewing of a clip, with the unfiltered EEG from 4 s before it to 1.5 s after.

    This is all that a group's analysis keeps of a recording. It cannot be filtered or decimated:
    the detector that is fitted across people then scores every sample, as it does live. Times are
    seconds on the time axis of `Recording.raw`.
    """

    viewing: Viewing
    file: Path
    participant: str | None
    channels: list[str]
    rate_hz: float
    recorded_uv: NDArray[np.float32]  # (n_samples, n_recorded_channels): those that arrived.
    times_s: Floats  # Of the samples.
    frame_samples: NDArray[np.intp]  # For each frame its same or next sample; −1 if that was lost.
    bad_channels: tuple[str, ...] = ()
    sha256: str | None = None  # Of the clip.
    log: Path | None = None
    is_named: bool = True  # False for a frame log that does not say which clip it is of.
    columns: NDArray[np.intp] | None = None  # Of `channels` in `recorded_uv`; None for all.

    @property
    def values_uv(self) -> NDArray[np.float32]:
        """Return the EEG of `channels`, shape (n_samples, n_channels)."""
        return self.recorded_uv if self.columns is None else self.recorded_uv[:, self.columns]

    @property
    def span_s(self) -> tuple[float, float]:
        """Return when the first frame appeared, and when the last one ended."""
        onsets_s = self.viewing.onsets_s
        frame_s = (onsets_s[-1] - onsets_s[0]) / max(1, len(onsets_s) - 1)
        return float(onsets_s[0]), float(onsets_s[-1] + frame_s)

    @property
    def surprise_rows(self) -> NDArray[np.intp]:
        """Return the position of each annotated frame among those shown, or of the next shown."""
        frames = self.viewing.frames
        return np.unique(np.searchsorted(frames, self.viewing.surprises).clip(max=len(frames) - 1))

    @property
    def surprises_s(self) -> Floats:
        """Return when each surprise began. Annotated frames up to 1 s apart are one surprise."""
        onsets_s = self.viewing.onsets_s[self.surprise_rows]
        return onsets_s[np.diff(onsets_s, prepend=-np.inf) > _ONE_SURPRISE_S]

    @property
    def frame_values_uv(self) -> NDArray[np.float32]:
        """Return each frame's EEG sample, shape (n_frames, n_channels); NaN where it was lost."""
        rows = self.frame_samples
        return np.where((rows >= 0)[:, np.newaxis], self.values_uv[rows], np.float32("nan"))

    def is_during(self, times_s: Floats) -> NDArray[np.bool_]:
        """Tell for each time whether the clip was on the screen."""
        return (times_s >= self.span_s[0]) & (times_s < self.span_s[1])

    def with_channels(self, channels: Sequence[str]) -> "ViewingEeg":
        """Return the viewing with only these channels, in this order, without copying its EEG."""
        if list(channels) == self.channels:
            return self
        own = np.arange(len(self.channels)) if self.columns is None else self.columns
        columns = own[signals.places_of(channels, self.channels)]
        return replace(self, channels=list(channels), columns=columns)


def viewed_in(recording: Recording, options: Options) -> list[ViewingEeg]:
    """Return each whole viewing in a run with its EEG, from its own markers or from frame logs."""
    (run,), raw = recording.runs, signals.eeg_of(recording)
    picks = mne.pick_types(raw.info, eeg=True, exclude=())
    rate_hz, arrived = float(raw.info["sfreq"]), _usable_samples(raw)
    channels = [raw.ch_names[pick] for pick in picks]
    stated = options.own(SurpriseOptions).surprises

    def with_eeg(viewing: Viewing, samples: NDArray[np.int64], log: Path | None) -> ViewingEeg:
        """Apply `--surprises`, and cut out the EEG. `samples` has each frame's place in `raw`."""
        viewing = _annotated(viewing, names_of(viewing.clip, log), stated)
        bounds_s = viewing.onsets_s[0] - _BEFORE_S, viewing.onsets_s[-1] + _AFTER_S
        start, stop = np.clip(np.multiply(bounds_s, rate_hz).astype(int), 0, raw.n_times - 1)
        own = start + np.flatnonzero(arrived[start : stop + 1])
        values_uv = (1e6 * raw.get_data(picks, start, stop + 1).T[own - start]).astype(np.float32)
        rows = np.where(np.isin(samples, own), np.searchsorted(own, samples), -1)
        details = channels, rate_hz, values_uv, own / rate_hz, rows, run.bad_channels
        return ViewingEeg(viewing, run.path, run.participant, *details, log=log)

    found, hashes = [], _clip_hashes(recording)
    for viewing in viewings_in(recording):
        samples = np.ceil(viewing.onsets_s * rate_hz - 1e-6).astype(np.int64)
        found.append(replace(with_eeg(viewing, samples, None), sha256=hashes.get(viewing.clip)))
    for number, log in enumerate(logs_of(run, options.frame_logs), start=1):
        viewing, samples = _log_viewing(log, number, run, rate_hz)
        found.append(replace(with_eeg(viewing, samples, log.path), is_named=bool(log.clip)))
    if not found and not run.is_session:
        raise InputError(
            f"No frame log fits the time of {run.path}. Name one too, with the columns 'frame ID' "
            "and 'local timestamp', on the clock of the EEG log."
        )
    return found


def names_of(clip: str, log: Path | None) -> list[str]:
    """List the names by which `--surprises` can mean a viewing, the most particular first."""
    return [log.name, log.stem, clip, log.absolute().parent.name] if log else [clip]


def pooled(
    runs: Sequence[Sequence[ViewingEeg]], options: Options
) -> tuple[list[ViewingEeg], list[str]]:
    """Gather the viewings of all runs that have EEG, and warn of what was left out.

    A name in `--surprises` that fits no viewing is refused.
    """
    every = [viewed for run in runs for viewed in run]
    known = {name for each in every for name in names_of(each.viewing.clip, each.log)}
    stated = options.own(SurpriseOptions).surprises
    if unknown := [name for name in stated if name not in {*known, EVERY_CLIP}]:
        clips = listed(dict.fromkeys(each.viewing.clip for each in every))
        raise InputError(f"--surprises names {listed(unknown)}, but the clips are {clips}.")
    unused = [log for log in options.frame_logs if log not in {each.log for each in every}]
    warnings = [f"{log.name} fits the time of no EEG log, and was left out." for log in unused]
    warnings += [
        f"{each.file.name} has no EEG for {each.viewing.clip}, which was left out."
        for each in every
        if (each.frame_samples < 0).all()
    ]
    return [each for each in every if (each.frame_samples >= 0).any()], warnings


def surprise_counts(viewings: Sequence[ViewingEeg]) -> dict[str, int]:
    """Count the surprises of all viewings, as `events` in results.json."""
    return {SURPRISE: sum(len(each.surprises_s) for each in viewings)}


def stacked(viewings: Sequence[ViewingEeg], tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Join a table for each viewing into one, with the viewing's number and clip in front."""
    whole, lengths = pd.concat(tables, ignore_index=True), [len(table) for table in tables]
    whole.insert(0, "viewing", np.arange(1, len(viewings) + 1).repeat(lengths))
    whole.insert(1, "clip", pd.Index([each.viewing.clip for each in viewings]).repeat(lengths))
    return whole


def with_shared_channels(viewings: Sequence[ViewingEeg]) -> tuple[list[ViewingEeg], list[str]]:
    """Keep the channels that are good in every file, and warn of the others.

    One model needs one set of channels and one rate, so files of several rates are refused.
    """
    signals.require_one_rate([(each.file.name, each.rate_hz) for each in viewings])
    bad = {name for each in viewings for name in each.bad_channels}
    good, warnings = signals.shared_channels([each.channels for each in viewings], bad)
    return [each.with_channels(good) for each in viewings], warnings


def _usable_samples(raw: mne.io.BaseRaw) -> NDArray[np.bool_]:
    """Tell for each sample whether it arrived, and is not in a flat stretch."""
    arrived = np.ones(raw.n_times, bool)
    for start, stop in np.rint(signals.unusable_s(raw) * raw.info["sfreq"]).astype(int):
        arrived[start:stop] = False
    return arrived


def _clip_hashes(recording: Recording) -> dict[str, str | None]:
    """Return the recorded hash of each clip that a session showed, by the clip's name."""
    markers, hashes = recording.markers, recording.metadata.get("stimuli", {})
    starts = markers.loc[markers["marker"] == VIDEO_START, "details"]
    return {each.get("clip"): hashes.get(each.get("stimulus")) for each in starts}


def _log_viewing(
    log: FrameLog, number: int, run: Run, rate_hz: float
) -> tuple[Viewing, NDArray[np.int64]]:
    """Make a viewing of a frame log, and find each frame's same or next EEG sample.

    The sample is found by the EEG log's own stamps. It is −1 if it was lost.
    """
    assert run.grid is not None
    assert run.stamps_s is not None
    rows = np.searchsorted(np.maximum.accumulate(run.stamps_s), log.stamps_s)
    samples = np.append(run.grid.positions, -1)[rows]
    positions = run.grid.position_of(log.stamps_s)
    samples[samples - positions > 0.1 * rate_hz] = -1  # The next sample is beyond a gap.
    onsets_s, times_s = positions / rate_hz, log.stamps_s - log.stamps_s[0]
    clip, surprises = log.clip or log.path.stem, log.surprises or ()
    return Viewing(clip, number, log.frames, onsets_s, times_s, times_s[-1], surprises), samples


def _annotated(viewing: Viewing, names: list[str], stated: Mapping[str, list[int]]) -> Viewing:
    """Replace a viewing's surprises by those stated for the first of its `names` that has any."""
    frames = next((stated[name] for name in [*names, EVERY_CLIP] if name in stated), None)
    if frames is None:
        return viewing
    first, last = viewing.frames[[0, -1]]
    if outside := [frame for frame in frames if not first <= frame <= last]:
        raise InputError(
            f"--surprises has the frame {outside[0]}, but {names[0]} has the frames {first} to "
            f"{last}. Name one of those; for a single clip, write {names[0]}=FRAME."
        )
    return replace(viewing, surprises=tuple(frames))
