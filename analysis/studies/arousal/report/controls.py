"""Reasons to trust GFS or not: enough channels and participants, and no muscle behind it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.report.content import Chart, Check, Findings, Section, Table
from flipmark.analysis.report.drawing import BLUE, GREY, ORANGE, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.arousal.dips import SMOOTHING_POINTS, ShiftTest, shift_test, z_scores
from flipmark.analysis.studies.arousal.group import GroupClip
from flipmark.analysis.studies.arousal.report.timeline import label_time_axis, shade
from flipmark.analysis.studies.arousal.runs import GFS, GFS_WITHOUT_TEMPORAL, TEMPORAL_POWER, Course
from flipmark.analysis.studies.arousal.synchrony import (
    BAND_HZ,
    EPOCH_S,
    Floats,
    noise_floor,
    pass_band_hz,
)
from flipmark.wording import counted

_FEW_CHANNELS = 12  # Below this, the floor is within 0.1 of the paper's mean GFS, 0.48.
_FEW_PARTICIPANTS = 10


def sample_findings(group: Mapping[str, GroupClip], courses: Sequence[Course]) -> Findings:
    people = [clip.people[GFS] for clip in group.values() if GFS in clip.people]
    if not people:
        return Findings(results={"participants": 0, "channels": 0, "noise_floor": None})
    with_eeg = [course for course in courses if course.channel_count]
    counts = [course.channel_count for course in with_eeg]
    channels, floor = min(counts), noise_floor(min(counts))
    cleaned = sum(course.blinks > 0 for course in with_eeg)
    mean = float(np.nanmean(np.concatenate([each.ravel() for each in people])))
    how_many = f"{channels}" if channels == max(counts) else f"{channels} to {max(counts)}"
    text = f"GFS averaged {mean:.2f}; {channels} independent channels give {floor:.2f}"
    text += f" ({noise_floor(channels - 1):.2f} without a blink component)." if cleaned else "."
    if channels < _FEW_CHANNELS:
        text = (
            f"{channels} channels are too few for GFS: so high a noise floor leaves little room "
            f"for a dip. {text} Use {_FEW_CHANNELS} or more."
        )
    fewest, most = min(map(len, people)), max(map(len, people))
    who = counted(most, "participant")
    who = f"Each clip has the EEG of {who if fewest == most else f'{fewest} to {who}'}."
    if fewest < _FEW_PARTICIPANTS:
        who += (
            f" With too few participants, under {_FEW_PARTICIPANTS}, real highlights are likely to "
            "be missed" + (", and one alone cannot be tested." if fewest == 1 else ".")
        )
    low_hz, high_hz = pass_band_hz(min(course.rate_hz for course in with_eeg))
    return Findings(
        checks=[
            Check("Channels", channels >= _FEW_CHANNELS, text),
            Check("Participants", fewest >= _FEW_PARTICIPANTS, who),
        ],
        methods=[
            f"The EEG ({how_many} channels) was referenced to the common average and band-passed "
            f"at {low_hz:g}–{high_hz:g} Hz (Butterworth, order 4, zero phase). The blinks' first "
            f"principal component was projected out in {cleaned} of {len(with_eeg)} viewings. "
            f"Global field synchronisation (GFS) at {BAND_HZ[0]:g}–{BAND_HZ[1]:g} Hz was computed "
            f"in {EPOCH_S:g} s Hann epochs with 50% overlap, aligned to the clip, averaged over "
            f"participants and smoothed over {SMOOTHING_POINTS} points."
        ],
        results={
            "participants": most,
            "channels": channels,
            "noise_floor": floor,
            "mean_gfs": mean,
        },
    )


def muscle_findings(group: Mapping[str, GroupClip], test: ShiftTest) -> Findings:
    clips = {name: clip for name, clip in group.items() if GFS_WITHOUT_TEMPORAL in clip.people}
    if not clips:
        why = "The muscle control needs T7 or T8, and four other channels."
        checks = [Check("Muscle", None, why)] if test.thresholds else []
        return Findings(checks=checks, results={"muscle_control": []})
    again = shift_test({name: c.people[GFS_WITHOUT_TEMPORAL] for name, c in clips.items()})
    rows, curves = [], []
    for name, clip in clips.items():
        own, others = ([d for d in each.highlights if d.clip == name] for each in (test, again))
        gfs, without, power = (clip.curves[i] for i in (GFS, GFS_WITHOUT_TEMPORAL, TEMPORAL_POWER))
        rows.append(
            {
                "clip": name,
                "r_with_t7_t8_power": _correlation(gfs, power),
                "r_without_t7_t8": _correlation(gfs, without),
                "highlights": len(own),
                "also_without_t7_t8": sum(
                    any(a.start_s < b.end_s and b.start_s < a.end_s for b in others) for a in own
                ),
            }
        )
        columns = {GFS: gfs, GFS_WITHOUT_TEMPORAL: without, TEMPORAL_POWER: power}
        curves.append(pd.DataFrame({"clip": name, "time_s": np.arange(len(gfs)) + 0.5, **columns}))
    summary = pd.DataFrame(rows)
    total, kept = summary[["highlights", "also_without_t7_t8"]].sum()
    text = f"Without T7 and T8, where jaw muscles show, {kept} of {total} highlights remain."
    if not total:
        text = "There is no highlight for jaw muscles at T7 and T8 to explain."

    def draw(axes: Any) -> None:
        for ax, (name, clip), table in zip(axes[:, 0], clips.items(), curves, strict=True):
            for column, label, colour in (
                (TEMPORAL_POWER, "beta power at T7 and T8", GREY),
                (GFS, "GFS", BLUE),
                (GFS_WITHOUT_TEMPORAL, "GFS without T7 and T8", ORANGE),
            ):
                z = z_scores(table[column].to_numpy())
                ax.plot(table["time_s"], z, color=colour, lw=1.1, label=label)
            shade(ax, name, test)
            label_time_axis(ax, clip.seconds)
            ax.set_title(name, loc="left")
            ax.set(ylabel="SD")
        axes[0, 0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3)
        axes[-1, 0].set(xlabel="Time in the clip (min:s)")

    caption = "The three grand averages, each in its own SD. Yellow: highlights."
    chart = Chart(draw_svg(draw, len(clips), 1, 1.8), caption, Table("muscle", pd.concat(curves)))
    caption = "The correlation of GFS with beta power at T7 and T8, and with GFS without them."
    return Findings(
        checks=[Check("Muscle", bool(kept == total), text)],
        sections=[
            Section("Muscle control", [text], [chart], [Table("muscle_control", summary, caption)])
        ],
        methods=["As a control for muscle activity, the test was repeated without T7 and T8."],
        results={"muscle_control": records(summary)},
    )


def _correlation(one: Floats, other: Floats) -> float:
    known = np.isfinite(one + other)
    return float(np.mean(z_scores(one[known]) * z_scores(other[known])))
