"""Measures how a session kept to its plan: its sequences, flips, picture durations and videos."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.reading.markers import showings_in
from flipmark.analysis.reading.recording import Recording, Run
from flipmark.analysis.reading.resumed import session_of
from flipmark.events import (
    BLOCK_END,
    LATE_FRAME_RATIO,
    NO_ITEM,
    SOUND_START,
    VIDEO_END,
    VIDEO_START,
)

_HISTOGRAM_BINS = 81  # An odd number keeps the ideal value off an edge.


@dataclass(frozen=True, slots=True, eq=False)
class DisplayTiming:
    """How evenly the display flipped within sequences, and how long the pictures stayed.

    Attributes
    ----------
    flips : DataFrame
        For each flip: its `interval_ms`, the display's `frame_ms`, and whether it was `late`.
    mean_ms, sd_ms : float
        The mean and the standard deviation of the intervals.
    frame_ms : float
        The typical length of a refresh.
    durations : DataFrame
        For each `planned_ms`: `pictures`, `mean_shown_ms`, `shortest_ms` and `longest_ms`.
    histograms : DataFrame
        The filled bins (`from_ms`, `to_ms`, `count`) of each `measure`: "flip_interval", and
        "shown_minus_planned" if any duration is known.
    """

    flips: pd.DataFrame
    mean_ms: float
    sd_ms: float
    frame_ms: float
    durations: pd.DataFrame
    histograms: pd.DataFrame


@dataclass(frozen=True, slots=True, eq=False)
class VideoTiming:
    """How well the clips were played, in the viewings that were completed.

    Attributes
    ----------
    clips : DataFrame
        For each `clip`: its `viewings`, and the sums of their `frames`, `late` and `skipped`.
    sound_lags_ms : Series
        For each viewing with sound, the time from its first frame to the start of the sound.
    mute_viewings : int
        The number of viewings whose sound failed to start.
    """

    clips: pd.DataFrame
    sound_lags_ms: pd.Series
    mute_viewings: int


def duration_min(runs: Iterable[Run]) -> float:
    """Return the length of the runs' EEG together, in minutes."""
    return sum(run.sample_count / run.measured_rate_hz for run in runs if run.measured_rate_hz) / 60


def count_sequences(recordings: Sequence[Recording]) -> tuple[int, int]:
    """Count the sequences that were planned and those shown whole, once for a resumed session."""
    planned, whole = {}, set()
    for recording in recordings:
        if isinstance(count := recording.metadata.get("sequences"), int):
            planned[session := session_of(recording.runs[0])] = count
            whole |= {(session, s.sequence) for s in showings_in(recording.markers) if s.is_whole}
    return sum(planned.values()), len(whole)


def display_timing(recordings: Sequence[Recording]) -> DisplayTiming | None:
    """Measure the flips and the pictures' durations. Returns None if no flip was logged."""
    if (flips := pd.concat(map(_flips_within_sequences, recordings))).empty:
        return None
    intervals_ms, frame_ms = flips["interval_ms"], flips["frame_ms"].median()
    events = pd.concat([recording.events for recording in recordings], ignore_index=True)
    known = events[events["valid"]].dropna(subset=["duration", "planned_duration"])
    planned_ms, shown_ms = 1e3 * known["planned_duration"], 1e3 * known["duration"]
    durations = shown_ms.groupby(planned_ms.round(1).rename("planned_ms")).agg(
        pictures="size", mean_shown_ms="mean", shortest_ms="min", longest_ms="max"
    )
    reach_ms = 1.2 * frame_ms
    intervals = _histogram("flip_interval", intervals_ms, 0, 2 * frame_ms)
    errors = _histogram("shown_minus_planned", shown_ms - planned_ms, -reach_ms, reach_ms)
    histograms = pd.concat([intervals, errors])
    mean_ms, sd_ms = intervals_ms.mean(), intervals_ms.std(ddof=0)
    return DisplayTiming(flips, mean_ms, sd_ms, frame_ms, durations.reset_index(), histograms)


def sound_lags_ms(recordings: Sequence[Recording]) -> pd.Series:
    """Return the time from its screen's flip to the start of each marked sound that counts."""
    events = (each.events[each.events["valid"]] for each in recordings)
    lags_s = [own["sound_lag_s"].astype(float).dropna() for own in events if "sound_lag_s" in own]
    return 1e3 * pd.concat(lags_s) if lags_s else pd.Series(dtype=float)


def sound_dropouts(recordings: Sequence[Recording]) -> int:
    """Count how often the sound card ran out of samples during a block."""
    ends = (each.markers.loc[each.markers["marker"] == BLOCK_END, "details"] for each in recordings)
    counts = (details.get("sound_dropouts") for own in ends for details in own)
    return sum(count for count in counts if isinstance(count, int))


def video_timing(recordings: Sequence[Recording]) -> VideoTiming | None:
    """Count each clip's late and skipped frames. Returns None if no clip was shown whole."""
    viewings = pd.DataFrame(row for each in recordings for row in _whole_viewings(each))
    if viewings.empty:
        return None
    clips = viewings.groupby("clip")[["viewings", "frames", "late", "skipped"]].sum().reset_index()
    return VideoTiming(clips, viewings["sound_lag_ms"].dropna(), int(viewings["is_mute"].sum()))


def _flips_within_sequences(recording: Recording) -> pd.DataFrame:
    """Tabulate the intervals of a run's flips, and mark the late ones.

    Flips between sequences are left out, since screens there wait for a key or for pictures.
    """
    flips = recording.flips.dropna(subset=["interval", "sequence"])
    intervals_ms = flips.loc[flips["item"] != NO_ITEM, "interval"] * 1e3
    refresh_hz = recording.metadata.get("display", {}).get("refresh_hz")
    frame_ms = 1e3 / refresh_hz if refresh_hz else intervals_ms.median()
    late = intervals_ms > LATE_FRAME_RATIO * frame_ms
    return pd.DataFrame({"interval_ms": intervals_ms, "frame_ms": frame_ms, "late": late})


def _histogram(name: str, values_ms: pd.Series, low_ms: float, high_ms: float) -> pd.DataFrame:
    """Return the filled bins of a histogram that spans the bounds and every value."""
    span_ms = min([low_ms, *values_ms.nsmallest(1)]), max([high_ms, *values_ms.nlargest(1)])
    counts, edges_ms = np.histogram(values_ms, _HISTOGRAM_BINS, span_ms)
    bins = {"measure": name, "from_ms": edges_ms[:-1], "to_ms": edges_ms[1:], "count": counts}
    return pd.DataFrame(bins)[counts > 0]


def _whole_viewings(recording: Recording) -> Iterator[dict[str, Any]]:
    """Yield a row on the frames and the sound of each clip that a run played to its end."""
    markers = recording.markers
    has_screen = recording.metadata.get("display", {}).get("kind") == "window"
    for showing in showings_in(markers):
        own = markers.iloc[showing.first_row : showing.last_row + 1]
        found = {row.marker: row for row in own.itertuples()}
        start, end, sound = (found.get(each) for each in (VIDEO_START, VIDEO_END, SOUND_START))
        if not (showing.is_whole and start and end and "clip" in start.details):
            continue
        is_played = bool(sound and sound.details.get("played"))
        yield {
            "clip": start.details["clip"],
            "viewings": 1,
            "frames": start.details.get("frame_count", 0),
            "late": end.details.get("late_frames", 0),
            "skipped": end.details.get("skipped_frames", 0),
            "sound_lag_ms": 1e3 * (sound.onset - start.onset) if sound and is_played else None,
            "is_mute": has_screen and bool(sound) and not is_played,
        }
