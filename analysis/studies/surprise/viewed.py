"""Each viewing of a clip, with the EEG around it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.decoding.estimators.signals import Floats
from flipmark.analysis.processing.signals import (
    eeg_of,
    places_of,
    require_one_rate,
    shared_channels,
    unusable_s,
)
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
class Viewed:
    viewing: Viewing
    file: Path
    participant: str | None
    channels: list[str]
    rate_hz: float
    values_uv: NDArray[np.float32]  # (n_samples, n_channels): those that arrived, as live.
    times_s: Floats  # Of the samples.
    frame_samples: NDArray[np.intp]  # For each frame its same or next sample; −1 if that was lost.
    bad_channels: tuple[str, ...] = ()
    sha256: str | None = None  # Of the clip.
    log: Path | None = None
    is_named: bool = True  # False for a frame log that does not say which clip it is of.

    @property
    def span_s(self) -> tuple[float, float]:
        onsets_s = self.viewing.onsets_s
        frame_s = (onsets_s[-1] - onsets_s[0]) / max(1, len(onsets_s) - 1)
        return float(onsets_s[0]), float(onsets_s[-1] + frame_s)

    @property
    def surprise_rows(self) -> NDArray[np.intp]:
        """For each annotated frame, where it or the next one shown is among the viewing's."""
        frames = self.viewing.frames
        return np.unique(np.searchsorted(frames, self.viewing.surprises).clip(max=len(frames) - 1))

    @property
    def surprises_s(self) -> Floats:
        onsets_s = self.viewing.onsets_s[self.surprise_rows]
        return onsets_s[np.diff(onsets_s, prepend=-np.inf) > _ONE_SURPRISE_S]

    def with_channels(self, channels: Sequence[str]) -> "Viewed":
        if list(channels) == self.channels:
            return self
        columns = places_of(channels, self.channels)
        return replace(self, channels=list(channels), values_uv=self.values_uv[:, columns])


def viewed_in(recording: Recording, options: Options) -> list[Viewed]:
    (run,), raw = recording.runs, eeg_of(recording)
    picks = mne.pick_types(raw.info, eeg=True, exclude=())
    rate_hz, arrived = float(raw.info["sfreq"]), _arrived(raw)
    channels = [raw.ch_names[pick] for pick in picks]

    def viewed(viewing: Viewing, samples: NDArray[np.int64]) -> Viewed:
        bounds_s = viewing.onsets_s[0] - _BEFORE_S, viewing.onsets_s[-1] + _AFTER_S
        start, stop = np.clip(np.multiply(bounds_s, rate_hz).astype(int), 0, raw.n_times - 1)
        own = start + np.flatnonzero(arrived[start : stop + 1])
        values_uv = (1e6 * raw.get_data(picks, start, stop + 1).T[own - start]).astype(np.float32)
        rows = np.where(np.isin(samples, own), np.searchsorted(own, samples), -1)
        details = channels, rate_hz, values_uv, own / rate_hz, rows, run.bad_channels
        return Viewed(viewing, run.path, run.participant, *details)

    found = []
    hashes = _clip_hashes(recording)
    for viewing in viewings_in(recording):
        viewing = _annotated(viewing, [viewing.clip], options.own(SurpriseOptions).surprises)
        samples = np.ceil(viewing.onsets_s * rate_hz - 1e-6).astype(np.int64)
        found.append(replace(viewed(viewing, samples), sha256=hashes.get(viewing.clip)))
    for number, log in enumerate(logs_of(run, options.frame_logs), start=1):
        viewing, samples = _logged(log, number, run, rate_hz)
        viewing = _annotated(
            viewing, names_of(viewing.clip, log.path), options.own(SurpriseOptions).surprises
        )
        found.append(replace(viewed(viewing, samples), log=log.path, is_named=bool(log.clip)))
    if not found and not run.is_session:
        raise InputError(
            f"No frame log fits the time of {run.path}. Name one too, with the columns 'frame ID' "
            "and 'local timestamp', on the clock of the EEG log."
        )
    return found


def names_of(clip: str, log: Path | None) -> list[str]:
    """By which `--surprises` can mean a viewing, the most particular first."""
    return [log.name, log.stem, clip, log.absolute().parent.name] if log else [clip]


def pooled(runs: Sequence[Sequence[Viewed]], options: Options) -> tuple[list[Viewed], list[str]]:
    """All viewings that have EEG, and any warnings."""
    every = [viewed for run in runs for viewed in run]
    known = {name for each in every for name in names_of(each.viewing.clip, each.log)}
    if unknown := [
        name for name in options.own(SurpriseOptions).surprises if name not in {*known, EVERY_CLIP}
    ]:
        clips = listed(dict.fromkeys(each.viewing.clip for each in every))
        raise InputError(f"--surprises names {listed(unknown)}, but the clips are {clips}.")
    used = {each.log for each in every}
    warnings = [
        f"{log.name} fits the time of no EEG log, and was left out."
        for log in options.frame_logs
        if log not in used
    ]
    warnings += [
        f"{each.file.name} has no EEG for {each.viewing.clip}, which was left out."
        for each in every
        if (each.frame_samples < 0).all()
    ]
    return [each for each in every if (each.frame_samples >= 0).any()], warnings


def surprise_counts(viewings: Sequence[Viewed]) -> dict[str, int]:
    return {SURPRISE: sum(len(each.surprises_s) for each in viewings)}


def with_shared_channels(viewings: Sequence[Viewed]) -> tuple[list[Viewed], list[str]]:
    """One model needs one rate, and channels that are good in every file."""
    require_one_rate([(each.file.name, each.rate_hz) for each in viewings])
    bad = {name for each in viewings for name in each.bad_channels}
    good, warnings = shared_channels([each.channels for each in viewings], bad)
    return [each.with_channels(good) for each in viewings], warnings


def _arrived(raw: mne.io.BaseRaw) -> NDArray[np.bool_]:
    arrived = np.ones(raw.n_times, bool)
    for start, stop in np.rint(unusable_s(raw) * raw.info["sfreq"]).astype(int):
        arrived[start:stop] = False
    return arrived


def _clip_hashes(recording: Recording) -> dict[str, str | None]:
    markers, hashes = recording.markers, recording.metadata.get("stimuli", {})
    starts = markers.loc[markers["marker"] == VIDEO_START, "details"]
    return {each.get("clip"): hashes.get(each.get("stimulus")) for each in starts}


def _logged(
    log: FrameLog, number: int, run: Run, rate_hz: float
) -> tuple[Viewing, NDArray[np.int64]]:
    """The viewing, and each frame's sample by the EEG log's own stamps, as the paper finds it."""
    assert run.grid is not None
    assert run.stamps_s is not None
    rows = np.searchsorted(np.maximum.accumulate(run.stamps_s), log.stamps_s)
    samples = np.append(run.grid.positions, -1)[rows]
    positions = run.grid.position_of(log.stamps_s)
    samples[samples - positions > 0.1 * rate_hz] = -1  # The next sample is beyond a gap.
    times_s = log.stamps_s - log.stamps_s[0]
    clip, surprises = log.clip or log.path.stem, log.surprises or ()
    viewing = Viewing(
        clip, number, log.frames, positions / rate_hz, times_s, float(times_s[-1]), surprises
    )
    return viewing, samples


def _annotated(viewing: Viewing, names: list[str], stated: Mapping[str, list[int]]) -> Viewing:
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
