"""Finds the clips in a run, by a session's video markers or by start triggers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.stimulus_files import licensed_hashes, recorded_hashes, set_of
from flipmark.analysis.reading.viewings import viewings_in
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.arousal.analysis import ArousalOptions
from flipmark.analysis.studies.arousal.synchrony import Floats
from flipmark.errors import InputError
from flipmark.events import VIDEO_START
from flipmark.wording import listed

SHORTEST_GUESSED_S = 10.0  # Triggers that follow each other faster do not start clips.


@dataclass(frozen=True, slots=True, eq=False)
class Clip:
    """A clip's name, length, file and sound, as one recording states them."""

    name: str
    duration_s: float
    is_length_guessed: bool = False
    file_name: str = ""
    sha256: str = ""
    is_licensed: bool = False
    is_generated: bool = False
    sound_rms: Floats | None = None
    sound_rms_rate_hz: float = 10.0

    @property
    def times_s(self) -> Floats:
        """Return the whole seconds from 0 to the clip's end, on which its series are centred."""
        return np.arange(int(self.duration_s) + 1.0)


def clips_in(recording: Recording, options: Options) -> list[tuple[Clip, Floats]]:
    """Return the clip of each whole viewing in a run, and when each of its seconds was seen."""
    if not recording.runs[0].is_session or options.events:
        return _triggered_clips(recording, options)
    starts = recording.markers.loc[recording.markers["marker"] == VIDEO_START, "details"]
    details, wanted = {each.get("clip"): each for each in starts}, options.own(ArousalOptions).clips
    return [
        (clip := _session_clip(details[each.clip], recording.metadata), each.onset_of(clip.times_s))
        for each in viewings_in(recording)
        if not wanted or each.clip in wanted
    ]


def _session_clip(details: Mapping[str, Any], session: Mapping[str, Any]) -> Clip:
    """Describe a clip from the details of its `video/start` marker and of `session/start`."""
    name, stimulus = details["clip"], str(details.get("stimulus", ""))
    sha256, rms = recorded_hashes(session).get(stimulus, ""), details.get("sound_rms")
    return Clip(
        name,
        details["duration_s"],
        file_name=stimulus.rpartition("/")[2],
        sha256=sha256,
        is_licensed=set_of(session, name).get("licensed") or sha256 in licensed_hashes([session]),
        is_generated=bool(set_of(session, name).get("generate")),
        sound_rms=np.array(rms, dtype=float) if rms else None,
        sound_rms_rate_hz=details.get("sound_rms_rate_hz") or 10.0,
    )


def _triggered_clips(recording: Recording, options: Options) -> list[tuple[Clip, Floats]]:
    """Find the clips of another program's file by their start triggers, as `clips_in` gives them.

    Without a stated length, a clip lasts until the next trigger or the recording's end.
    """
    if recording.raw is None:
        return []
    events = recording.events[recording.events["valid"]].sort_values("onset")
    onsets_s = events["onset"].to_numpy()
    ends_s = np.append(onsets_s, recording.raw.n_times / recording.raw.info["sfreq"])
    gaps_s = ends_s[np.searchsorted(onsets_s, onsets_s, side="right")] - onsets_s
    stated = options.own(ArousalOptions).clips
    lengths_s = {options.labels.get(name, name): float(s) for name, s in stated.items()}
    wanted = set(lengths_s or options.labels.values())
    found, free_from_s = [], 0.0
    for event, gap_s in zip(events.itertuples(), gaps_s, strict=True):
        stated_s = lengths_s.get(event.label, event.duration)
        is_guessed = bool(np.isnan(stated_s))
        length_s = float(gap_s if is_guessed else stated_s)
        is_brief = event.label not in lengths_s and length_s < SHORTEST_GUESSED_S
        if is_brief or (wanted and event.label not in wanted) or event.onset < free_from_s:
            continue
        free_from_s = event.onset + length_s - 1  # Lengths are often stated in whole seconds.
        clip = Clip(event.label, length_s, is_guessed)
        found.append((clip, event.onset + clip.times_s))
    if not found:
        labels = listed(dict.fromkeys(events["label"]))
        raise InputError(
            f"No clip starts in {recording.runs[0].path}. "
            + (f"Its triggers are {labels}. " if labels else "It has no triggers. ")
            + "Name each clip's start trigger and its length in seconds, as in "
            "--clips 1=313,2=276, or give a table with --events."
        )
    return found
