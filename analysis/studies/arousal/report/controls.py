"""Reports the reasons to trust GFS: enough channels and participants, and no muscle behind it."""

from typing import Any

import pandas as pd

from flipmark.analysis.report.content import Chart, Check, Findings, PageSection, Table
from flipmark.analysis.report.drawing import BLUE, GREY, ORANGE, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.arousal.dips import SMOOTHING_POINTS
from flipmark.analysis.studies.arousal.report.timeline import TIME_LABEL, draw_time_axis
from flipmark.analysis.studies.arousal.results import ArousalResults
from flipmark.analysis.studies.arousal.runs import GFS, GFS_WITHOUT_TEMPORAL, TEMPORAL_POWER
from flipmark.analysis.studies.arousal.synchrony import BAND_HZ, EPOCH_S, pass_band_hz
from flipmark.wording import counted

_FEW_CHANNELS = 12  # Below this, the floor is within 0.1 of Han et al.'s mean GFS, 0.48.
_FEW_PARTICIPANTS = 10


def sample_findings(results: ArousalResults) -> Findings:
    """Check the numbers of channels and participants, and say how GFS was computed."""
    sizes = [len(clip.people[GFS]) for clip in results.clips.values() if GFS in clip.people]
    if not sizes:
        return Findings(results={"participants": 0, "channels": 0, "noise_floor": None})
    with_eeg = [course for course in results.viewings if course.channel_count]
    counts = [course.channel_count for course in with_eeg]
    channels, (floor, cleaned_floor), mean = min(counts), results.noise_floors, results.mean_gfs
    cleaned = sum(course.blinks > 0 for course in with_eeg)
    how_many = f"{channels}" if channels == max(counts) else f"{channels} to {max(counts)}"
    text = f"GFS averaged {mean:.2f}; {channels} independent channels give {floor:.2f}"
    text += f" ({cleaned_floor:.2f} without a blink component)." if cleaned else "."
    if channels < _FEW_CHANNELS:
        text = (
            f"{channels} channels are too few for GFS: so high a noise floor leaves little room "
            f"for a dip. {text} Use {_FEW_CHANNELS} or more."
        )
    fewest, most = min(sizes), max(sizes)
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


def muscle_findings(results: ArousalResults) -> Findings:
    """Say whether the highlights remain without T7 and T8, and draw GFS with and without them."""
    if (summary := results.muscle_control).empty:
        why = "The muscle control needs T7 or T8, and four other channels."
        checks = [Check("Muscle", None, why)] if results.test.thresholds else []
        return Findings(checks=checks, results={"muscle_control": []})
    total, kept = summary[["highlights", "also_without_t7_t8"]].sum()
    text = f"Without T7 and T8, where jaw muscles show, {kept} of {total} highlights remain."
    if not total:
        text = "There is no highlight for jaw muscles at T7 and T8 to explain."

    def draw(axes: Any) -> None:
        """Plot each clip's three curves in a row of its own."""
        for ax, name in zip(axes[:, 0], summary["clip"], strict=True):
            for index, label, colour in (
                (TEMPORAL_POWER, "beta power at T7 and T8", GREY),
                (GFS, "GFS", BLUE),
                (GFS_WITHOUT_TEMPORAL, "GFS without T7 and T8", ORANGE),
            ):
                ax.plot(results.clips[name].curves_z[index], color=colour, lw=1.1, label=label)
            draw_time_axis(ax, name, results)
            ax.set_title(name, loc="left")
            ax.set(ylabel="SD")
        axes[0, 0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3)
        axes[-1, 0].set(xlabel=TIME_LABEL)

    shown = [GFS, GFS_WITHOUT_TEMPORAL, TEMPORAL_POWER]
    curves = {name: results.clips[name].curves[shown] for name in summary["clip"]}
    table = Table("muscle", pd.concat(curves, names=["clip"]).reset_index())
    caption = "The three grand averages, each in its own SD. Yellow: highlights."
    chart = Chart(draw_svg(draw, len(summary), 1, 1.8), caption, table)
    caption = "The correlation of GFS with beta power at T7 and T8, and with GFS without them."
    return Findings(
        checks=[Check("Muscle", bool(kept == total), text)],
        sections=[
            PageSection(
                "Muscle control", [text], [chart], [Table("muscle_control", summary, caption)]
            )
        ],
        methods=["As a control for muscle activity, the test was repeated without T7 and T8."],
        results={"muscle_control": records(summary)},
    )
