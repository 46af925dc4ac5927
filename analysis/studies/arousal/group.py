"""The participants' courses, clip by clip, on one time axis."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis.registry import Options
from flipmark.analysis.studies.arousal import media
from flipmark.analysis.studies.arousal.analysis import ArousalOptions
from flipmark.analysis.studies.arousal.clips import Clip
from flipmark.analysis.studies.arousal.dips import grand_average, known_mean, smoothed
from flipmark.analysis.studies.arousal.picks import read_picks
from flipmark.analysis.studies.arousal.runs import Course, RunCourses
from flipmark.analysis.studies.arousal.synchrony import Floats
from flipmark.errors import InputError
from flipmark.wording import counted, listed

SOUND = "sound_rms"


@dataclass(frozen=True, slots=True, eq=False)
class GroupClip:
    clip: Clip
    file: Path | None
    people: dict[str, Floats]  # Index → shape (n_participants, n_seconds + 1).
    curves: dict[str, Floats]  # Index → its smoothed grand average, shape (n_seconds,).
    picks_s: Floats

    @property
    def seconds(self) -> int:
        return int(self.clip.duration_s)


def pool(runs: Sequence[RunCourses], options: Options) -> tuple[dict[str, GroupClip], list[str]]:
    seen: defaultdict[str, list[tuple[str, Course]]] = defaultdict(list)
    for run in runs:
        for course in run.courses:
            if course.clip.duration_s >= 1:
                seen[course.clip.name].append((run.participant, course))
    if not seen:
        raise InputError(
            "No clip was shown from start to end in these recordings. Name recordings of a "
            "`video` step, or choose another analysis with --as."
        )
    counts = Counter(text for run in runs for text in run.warnings)
    warnings = [f"{counted(count, 'run')}: {text}" for text, count in counts.items()]
    stated = options.own(ArousalOptions)
    named = (options.labels.get(name, name) for name in stated.clips)
    if unseen := [name for name in named if name not in seen]:
        warnings.append(f"No recording holds the clip {listed(unseen)}.")
    clips = [_agreed([course.clip for _, course in own], warnings) for own in seen.values()]
    files = media.find_files(clips, stated.stimuli) if stated.stimuli else {}
    picks = _usable_picks(runs, clips, options, warnings)
    group = {}
    for clip in clips:
        people, file = _stacked(seen[clip.name], int(clip.duration_s) + 1), files.get(clip.name)
        curves = {index: grand_average(values) for index, values in people.items()}
        if (sound := _sound(clip, file)) is not None:
            curves[SOUND] = sound
        if stated.stimuli and not (file or clip.is_generated):
            how = "with the recorded hash" if clip.sha256 else "of that name"
            warnings.append(f"For the clip '{clip.name}', --stimuli holds no video {how}.")
        picks_s = picks.loc[picks["clip"] == clip.name, "time_s"].to_numpy(float)
        group[clip.name] = GroupClip(clip, file, people, curves, picks_s)
    return group, warnings


def _agreed(said: Sequence[Clip], warnings: list[str]) -> Clip:
    """The median length, so that one recording that was cut short does not cut the others."""
    clip = next((each for each in said if each.sha256), said[0])
    stated_s = [each.duration_s for each in said if not each.is_length_guessed]
    lengths_s = sorted(stated_s or [each.duration_s for each in said])
    length_s = lengths_s[(len(lengths_s) - 1) // 2]
    if not stated_s:
        warnings.append(
            f"The clip '{clip.name}' was taken to last until the next trigger or the recording's "
            f"end, {length_s:.0f} s. State its length with --clips {clip.name}=SECONDS."
        )
    elif len({each.sha256 for each in said} - {""}) > 1 or lengths_s[-1] - lengths_s[0] > 1:
        warnings.append(
            f"Not everyone saw the same '{clip.name}': its file or length differs between "
            "recordings, so its moments may not line up."
        )
    return replace(clip, duration_s=length_s, is_licensed=any(each.is_licensed for each in said))


def _stacked(courses: Sequence[tuple[str, Course]], length: int) -> dict[str, Floats]:
    """A participant who saw a clip twice counts once, with the mean of the viewings."""
    rows: defaultdict[str, defaultdict[str, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    for who, course in courses:
        for index, series in course.series.items():
            row = np.append(series, np.full(length, np.nan))[:length]
            if np.isfinite(row).any():
                rows[index][who].append(row)
    return {
        index: np.array([known_mean(np.array(own), axis=0) for own in people.values()])
        for index, people in rows.items()
    }


def _sound(clip: Clip, file: Path | None) -> Floats | None:
    rms = clip.sound_rms
    if rms is None and file:
        rms = media.sound_rms(file, clip.sound_rms_rate_hz)
    if rms is None or not rms.any():
        return None
    seconds = np.rint((np.arange(len(rms)) + 0.5) / clip.sound_rms_rate_hz).astype(int)
    length = int(clip.duration_s) + 1
    energy, counts = (np.bincount(seconds, each, length)[:length] for each in (rms**2, None))
    return smoothed(np.sqrt(energy / np.where(counts, counts, np.nan)))


def _usable_picks(
    runs: Sequence[RunCourses], clips: Sequence[Clip], options: Options, warnings: list[str]
) -> pd.DataFrame:
    table = options.own(ArousalOptions).picks
    tables = [run.picks for run in runs] + ([read_picks(table)] if table else [])
    picks = pd.concat(tables, ignore_index=True)
    lengths_s = picks["clip"].map({clip.name: clip.duration_s for clip in clips}).astype(float)
    if unknown := sorted(set(picks.loc[lengths_s.isna(), "clip"])):
        warnings.append(
            f"The picks for {listed(unknown)} were left out: the recordings' clips are "
            f"{listed(clip.name for clip in clips)}."
        )
    inside = picks["time_s"].between(0, lengths_s)
    if outside := int((~inside & lengths_s.notna()).sum()):
        warnings.append(f"{counted(outside, 'pick')} fell outside the clip; left out.")
    return picks[inside]
