"""Computes the results of the `arousal` analysis."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flipmark.analysis.registry import Options
from flipmark.analysis.studies.arousal import runs
from flipmark.analysis.studies.arousal.dips import DipTTest, ShiftTest, paired_t_test, shift_test
from flipmark.analysis.studies.arousal.group import AROUSAL_SIGNS, GroupClip, pool
from flipmark.analysis.studies.arousal.picks import Agreement, agreement
from flipmark.analysis.studies.arousal.synchrony import Floats, noise_floor


@dataclass(frozen=True, slots=True, eq=False)
class ArousalResults:
    """A group's synchrony during some clips, and the other indices of its arousal.

    Attributes
    ----------
    clips : dict of str to GroupClip
        Each clip's curves, by its name.
    viewings : list of TimeCourses
        Each participant's series, for each viewing.
    test : ShiftTest
        Its `dips` are as in Han et al. (2017), and its `highlights` are those beyond chance.
    t_tests : list of DipTTest
        Han et al.'s circular test, for each clip with EEG.
    mean_gfs : float
        The mean over all participants and seconds; NaN without EEG.
    noise_floors : tuple of float
        The GFS of independent channels, as few as any viewing has, and of one channel fewer,
        which is what removing the blinks leaves.
    muscle_control : DataFrame
        A row for each `clip` with T7 or T8: the correlations of GFS (`r_with_t7_t8_power`,
        `r_without_t7_t8`), the number of `highlights`, and of those `also_without_t7_t8`.
    agreement : list of Agreement
        A score for each index that shares a clip with the survey's picks.
    warnings : list of str
    """

    clips: dict[str, GroupClip]
    viewings: list[runs.TimeCourses]
    test: ShiftTest
    t_tests: list[DipTTest]
    mean_gfs: float
    noise_floors: tuple[float, float]
    muscle_control: pd.DataFrame
    agreement: list[Agreement]
    warnings: list[str]


def compute(prepared: Sequence[runs.ArousalRun], options: Options) -> ArousalResults:
    """Pool the runs, test each clip's dips, and score each index against the survey."""
    clips, warnings = pool(prepared, options)
    viewings = [course for run in prepared for course in run.courses]
    people = _people(clips, runs.GFS)
    test = shift_test(people)
    channels = min((each.channel_count for each in viewings if each.channel_count), default=0)
    return ArousalResults(
        clips,
        viewings,
        test,
        [paired_t_test(name, gfs, test.dips) for name, gfs in people.items()],
        float(np.nanmean(np.concatenate([*people.values()], axis=None))) if people else np.nan,
        (noise_floor(channels), noise_floor(channels - 1)),
        pd.DataFrame(_muscle_control(clips, test)),
        list(_agreement(clips)),
        warnings,
    )


def _people(clips: Mapping[str, GroupClip], index: str) -> dict[str, Floats]:
    """Return the participants' series of one index, for each clip that has it."""
    return {name: clip.people[index] for name, clip in clips.items() if index in clip.people}


def _muscle_control(clips: Mapping[str, GroupClip], test: ShiftTest) -> Iterator[dict[str, object]]:
    """Repeat the test without T7 and T8, and yield the rows of `muscle_control`."""
    again = shift_test(_people(clips, runs.GFS_WITHOUT_TEMPORAL))
    for name in again.thresholds:
        own, others, z = test.highlights_in(name), again.highlights_in(name), clips[name].curves_z
        correlations = z.corr()[runs.GFS].fillna(0.0)  # A flat curve follows nothing.
        yield {
            "clip": name,
            "r_with_t7_t8_power": correlations[runs.TEMPORAL_POWER],
            "r_without_t7_t8": correlations[runs.GFS_WITHOUT_TEMPORAL],
            "highlights": len(own),
            "also_without_t7_t8": sum(
                any(a.start_s < b.end_s and b.start_s < a.end_s for b in others) for a in own
            ),
        }


def _agreement(clips: Mapping[str, GroupClip]) -> Iterator[Agreement]:
    """Score each index against the picks, over the clips that have both."""
    for index, sign in AROUSAL_SIGNS.items():
        both = [clip for clip in clips.values() if index in clip.curves and len(clip.picks_s)]
        if both:
            yield agreement(index, [(sign * c.curves_z[index].to_numpy(), c.picks_s) for c in both])
