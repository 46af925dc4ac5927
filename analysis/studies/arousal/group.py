"""Pools the participants' time courses, clip by clip, on one time axis."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis.registry import Options
from flipmark.analysis.studies.arousal import dips, media
from flipmark.analysis.studies.arousal.analysis import ArousalOptions
from flipmark.analysis.studies.arousal.clips import Clip
from flipmark.analysis.studies.arousal.picks import pick_counts, read_picks
from flipmark.analysis.studies.arousal.runs import GFS, HEART, SKIN, ArousalRun, TimeCourses
from flipmark.analysis.studies.arousal.synchrony import Floats
from flipmark.errors import InputError
from flipmark.wording import counted, listed

SOUND, PICKS = "sound_rms", "picks"
AROUSAL_SIGNS = {GFS: -1, SKIN: 1, HEART: 1, SOUND: 1}  # GFS falls as arousal rises.


@dataclass(frozen=True, slots=True, eq=False)
class GroupClip:
    """One clip, with the series of all who saw it and their averages.

    The indices are `gfs`, `gfs_without_t7_t8`, `t7_t8_beta_db`, `skin_conductance` (z),
    `heart_rate` (beats a minute), `sound_rms` and `picks` (their number in 10 s). A clip has those
    that were recorded.

    Attributes
    ----------
    clip : Clip
    file : Path or None
        Its video, if that was found below `stimuli`.
    people : dict of str to ndarray, shape (n_participants, n_seconds + 1)
        The participants' series of each index; NaN is unknown.
    curves, curves_z : DataFrame
        A column for each index, and a row for each second (`time_s`): the smoothed grand
        averages, and the same in standard deviations from their means.
    paper_limits : Series
        The threshold of Han et al. (2017) for each index: 1.96 SD from its mean, towards arousal.
    picks_s : ndarray, shape (n_picks,)
        The moments that the survey picked, in seconds from the clip's start.
    """

    clip: Clip
    file: Path | None
    people: dict[str, Floats]
    curves: pd.DataFrame
    curves_z: pd.DataFrame
    paper_limits: pd.Series
    picks_s: Floats


def pool(runs: Sequence[ArousalRun], options: Options) -> tuple[dict[str, GroupClip], list[str]]:
    """Gather the viewings and picks of each clip. Returns the clips by name, and any warnings."""
    seen: defaultdict[str, list[tuple[str, TimeCourses]]] = defaultdict(list)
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
    clips = [_common_clip([course.clip for _, course in own], warnings) for own in seen.values()]
    files = media.find_files(clips, stated.stimuli) if stated.stimuli else {}
    picks = _usable_picks(runs, clips, options, warnings)
    group = {}
    for clip in clips:
        people, file = _by_participant(seen[clip.name], len(clip.times_s)), files.get(clip.name)
        averages = {index: dips.grand_average(values) for index, values in people.items()}
        curves = pd.DataFrame(averages, pd.Index(clip.times_s[1:] - 0.5, name="time_s"))
        if (sound := _sound_curve(clip, file)) is not None:
            curves[SOUND] = sound
        limits = curves.mean() + pd.Series(AROUSAL_SIGNS) * dips.THRESHOLD_SD * curves.std(ddof=0)
        if stated.stimuli and not (file or clip.is_generated):
            how = "with the recorded hash" if clip.sha256 else "of that name"
            warnings.append(f"For the clip '{clip.name}', --stimuli holds no video {how}.")
        picks_s = picks.loc[picks["clip"] == clip.name, "time_s"].to_numpy(float)
        if len(picks_s):
            curves[PICKS] = pick_counts(picks_s, len(curves))
        curves_z = curves.apply(dips.z_scores, raw=True)
        group[clip.name] = GroupClip(clip, file, people, curves, curves_z, limits, picks_s)
    return group, warnings


def _common_clip(said: Sequence[Clip], warnings: list[str]) -> Clip:
    """Merge what several recordings say of one clip, and warn where they differ.

    Its length is the median, so that one recording that was cut short does not cut the others.
    """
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


def _by_participant(courses: Sequence[tuple[str, TimeCourses]], length: int) -> dict[str, Floats]:
    """Stack the series of each index into an array of shape (n_participants, length).

    A participant who saw a clip twice counts once, with the mean of the viewings.
    """
    rows: defaultdict[str, defaultdict[str, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    for who, course in courses:
        for index, series in course.series.items():
            row = np.append(series, np.full(length, np.nan))[:length]
            if np.isfinite(row).any():
                rows[index][who].append(row)
    return {
        index: np.array([dips.known_mean(np.array(own), axis=0) for own in people.values()])
        for index, people in rows.items()
    }


def _sound_curve(clip: Clip, file: Path | None) -> Floats | None:
    """Return the smoothed RMS of a clip's sound for each second; None if silent or unknown."""
    rms = clip.sound_rms
    if rms is None and file:
        rms = media.sound_rms(file, clip.sound_rms_rate_hz)
    if rms is None or not rms.any():
        return None
    seconds = np.rint((np.arange(len(rms)) + 0.5) / clip.sound_rms_rate_hz).astype(int)
    length = len(clip.times_s)
    energy, counts = (np.bincount(seconds, each, length)[:length] for each in (rms**2, None))
    return dips.smoothed(np.sqrt(energy / np.where(counts, counts, np.nan)))


def _usable_picks(
    runs: Sequence[ArousalRun], clips: Sequence[Clip], options: Options, warnings: list[str]
) -> pd.DataFrame:
    """Join the picks of the runs and of `--picks`, and warn of those that lie in no clip."""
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
