"""How well the clips were played, for the timing section: late and skipped frames, and sound."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from flipmark.analysis.reading.markers import showings_in
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.report.content import Check, Table
from flipmark.events import LATE_VIDEO_REFRESHES, SOUND_START, VIDEO_END, VIDEO_START

_TOLERATED_SHARE = 0.01


@dataclass(frozen=True, slots=True)
class ClipTiming:
    check: Check
    text: str
    table: Table
    figures: dict[str, int]
    warnings: list[str]


def clip_timing(recordings: Sequence[Recording]) -> ClipTiming | None:
    """Of the whole viewings; None if there is none."""
    viewings = pd.DataFrame([row for recording in recordings for row in _viewings(recording)])
    if viewings.empty:
        return None
    frames, late, skipped = (int(viewings[key].sum()) for key in ("frames", "late", "skipped"))
    verdict = f"Of {frames:,} video frames, {late:,} were late and {skipped:,} skipped."
    text = (
        f"{verdict} A video frame is late if it appeared more than {LATE_VIDEO_REFRESHES:g} "
        "refreshes after its own time."
    )
    if not (lags_ms := viewings["sound_lag_ms"].dropna()).empty:
        text += (
            f" By the sound driver's account, the sound began {lags_ms.min():+.1f} to "
            f"{lags_ms.max():+.1f} ms from the first frame."
        )
    per_clip = viewings.groupby("clip").agg(
        viewings=("frames", "size"),
        frames=("frames", "sum"),
        late=("late", "sum"),
        skipped=("skipped", "sum"),
    )
    mute = int(viewings["is_mute"].sum())
    return ClipTiming(
        Check("Video", late + skipped <= _TOLERATED_SHARE * frames, verdict),
        text,
        Table("video_frames", per_clip.reset_index(), "Each clip's frames, over all its viewings."),
        {"video_frames": frames, "late_video_frames": late, "skipped_video_frames": skipped},
        [f"The sound failed to start in {mute} viewing(s)."] * bool(mute),
    )


def _viewings(recording: Recording) -> Iterator[dict[str, Any]]:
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
            "frames": start.details.get("frame_count", 0),
            "late": end.details.get("late_frames", 0),
            "skipped": end.details.get("skipped_frames", 0),
            "sound_lag_ms": 1e3 * (sound.onset - start.onset) if sound and is_played else None,
            "is_mute": has_screen and bool(sound) and not is_played,
        }
