"""Finds when each frame of each clip was on the screen."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.reading.markers import SAME_FLIP_S, showings_in
from flipmark.analysis.reading.recording import Recording
from flipmark.events import NO_VIDEO_FRAME, VIDEO_START


@dataclass(frozen=True, slots=True, eq=False)
class Viewing:
    """Holds one whole showing of a clip. The arrays have an entry for each frame that was shown."""

    clip: str
    sequence: int
    frames: NDArray[np.int64]  # From 0.
    onsets_s: NDArray[np.float64]  # On the time axis of `Recording.raw`.
    clip_times_s: NDArray[np.float64]  # The frames' own times, from the clip's start.
    duration_s: float  # Of the clip.
    surprises: tuple[int, ...] = ()  # The annotated frames.

    def onset_of(self, clip_times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return when these moments of the clip were seen, on the time axis of `Recording.raw`."""
        lags_s = np.interp(clip_times_s, self.clip_times_s, self.onsets_s - self.clip_times_s)
        return clip_times_s + lags_s


def viewings_in(recording: Recording) -> list[Viewing]:
    """Return a single run's viewings, without those cut short, spoiled or for practice."""
    markers, flips = recording.markers, recording.flips
    latency_s = recording.metadata.get("display", {}).get("latency_s") or 0.0
    viewings = []
    for showing in showings_in(markers):
        own = markers.iloc[showing.first_row : showing.last_row + 1]
        starts = own.loc[own["marker"] == VIDEO_START, "details"]
        if not showing.is_whole or starts.empty or (details := starts.iloc[0]).get("practice"):
            continue
        within = flips["onset"].between(own["onset"].iloc[0] - SAME_FLIP_S, own["onset"].iloc[-1])
        shown = flips[within & (flips["video_frame"] != NO_VIDEO_FRAME)]
        shown = shown.drop_duplicates("video_frame")
        if shown.empty or "clip" not in details:
            continue
        frames = shown["video_frame"].to_numpy()
        times_s = details.get("frame_times_s")
        clip_times_s = np.array(times_s)[frames] if times_s else frames / details["frame_rate_hz"]
        timing = frames, shown["onset"].to_numpy() + latency_s, clip_times_s, details["duration_s"]
        surprises = tuple(details.get("surprises", ()))
        viewings.append(Viewing(details["clip"], showing.sequence, *timing, surprises))
    return viewings
