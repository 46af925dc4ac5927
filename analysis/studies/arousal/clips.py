"""Which clips a run holds: by a session's video markers, or by start triggers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.viewings import Viewing, viewings_in
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.arousal.analysis import ArousalOptions
from flipmark.analysis.studies.arousal.synchrony import Floats
from flipmark.errors import InputError
from flipmark.events import VIDEO_START
from flipmark.wording import listed

SHORTEST_GUESSED_S = 10.0  # Triggers that follow each other faster do not start clips.


@dataclass(frozen=True, slots=True, eq=False)
class Clip:
    """What one recording says of a clip."""

    name: str
    duration_s: float
    is_length_guessed: bool = False
    file_name: str = ""
    sha256: str = ""
    is_licensed: bool = False
    is_generated: bool = False
    sound_rms: Floats | None = None
    sound_rms_rate_hz: float = 10.0


def clips_in(recording: Recording, options: Options) -> list[tuple[Clip, Viewing]]:
    if recording.runs[0].is_session and options.events is None:
        starts = recording.markers.loc[recording.markers["marker"] == VIDEO_START, "details"]
        details = {each.get("clip"): each for each in starts}
        return [
            (_recorded(details[viewing.clip], recording.metadata), viewing)
            for viewing in viewings_in(recording)
            if not options.own(ArousalOptions).clips
            or viewing.clip in options.own(ArousalOptions).clips
        ]
    return _triggered(recording, options)


def _recorded(details: Mapping[str, Any], session: Mapping[str, Any]) -> Clip:
    name, stimulus = details["clip"], str(details.get("stimulus", ""))
    sets, hashes = session.get("experiment", {}).get("stimuli", {}), session.get("stimuli", {})
    sha256 = hashes.get(stimulus, "")
    # By content, since a licensed file can also be listed under a name that is not marked.
    names = {name, *(key.partition("/")[0] for key, other in hashes.items() if other == sha256)}
    rms = details.get("sound_rms")
    return Clip(
        name,
        details["duration_s"],
        file_name=stimulus.rpartition("/")[2],
        sha256=sha256,
        is_licensed=any(sets.get(each, {}).get("licensed") for each in names),
        is_generated=bool(sets.get(name, {}).get("generate")),
        sound_rms=np.array(rms, dtype=float) if rms else None,
        sound_rms_rate_hz=details.get("sound_rms_rate_hz") or 10.0,
    )


def _triggered(recording: Recording, options: Options) -> list[tuple[Clip, Viewing]]:
    """Without a stated length, a clip lasts until the next trigger or the recording's end."""
    if recording.raw is None:
        return []
    events = recording.events[recording.events["valid"]].sort_values("onset")
    onsets_s = events["onset"].to_numpy()
    ends_s = np.append(onsets_s, recording.raw.n_times / recording.raw.info["sfreq"])
    gaps_s = ends_s[np.searchsorted(onsets_s, onsets_s, side="right")] - onsets_s
    lengths_s = {
        options.labels.get(name, name): s for name, s in options.own(ArousalOptions).clips.items()
    }
    wanted = set(lengths_s or options.labels.values())
    found: list[tuple[Clip, Viewing]] = []
    free_from_s = 0.0
    for event, gap_s in zip(events.itertuples(), gaps_s, strict=True):
        stated_s = lengths_s.get(event.label, event.duration)
        is_guessed = bool(np.isnan(stated_s))
        length_s = float(gap_s if is_guessed else stated_s)
        is_brief = event.label not in lengths_s and length_s < SHORTEST_GUESSED_S
        if is_brief or (wanted and event.label not in wanted) or event.onset < free_from_s:
            continue
        free_from_s = event.onset + length_s - 1  # Lengths are often stated in whole seconds.
        onset_s = np.array([event.onset])
        viewing = Viewing(event.label, len(found), np.zeros(1, int), onset_s, np.zeros(1), length_s)
        found.append((Clip(event.label, length_s, is_guessed), viewing))
    if not found:
        labels = listed(dict.fromkeys(events["label"]))
        raise InputError(
            f"No clip starts in {recording.runs[0].path}. "
            + (f"Its triggers are {labels}. " if labels else "It has no triggers. ")
            + "Name each clip's start trigger and its length in seconds, as in "
            "--clips 1=313,2=276, or give a table with --events."
        )
    return found
