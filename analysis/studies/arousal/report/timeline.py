"""One clip's indices, one above the other on its time axis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MultipleLocator

from flipmark.analysis.report.content import Chart, Table
from flipmark.analysis.report.drawing import BLUE, GREY, HIGHLIGHT, INK, ORANGE, draw_svg
from flipmark.analysis.studies.arousal.dips import SMOOTHING_POINTS, THRESHOLD_SD, ShiftTest
from flipmark.analysis.studies.arousal.group import SOUND, GroupClip
from flipmark.analysis.studies.arousal.picks import picks_nearby
from flipmark.analysis.studies.arousal.runs import GFS

_TICK_STEPS_S = (1, 5, 10, 30, 60, 300, 600, 1800)


def clock(time_s: float) -> str:
    return "{}:{:02}".format(*divmod(round(time_s), 60))


def shade(ax: Any, clip: str, test: ShiftTest) -> None:
    for dip in test.highlights:
        if dip.clip == clip:
            ax.axvspan(dip.start_s, dip.end_s, color=HIGHLIGHT, alpha=0.5, lw=0, zorder=0)


def label_time_axis(ax: Any, seconds: int) -> None:
    step_s = next((step for step in _TICK_STEPS_S if seconds / step <= 12), 3600)
    ax.xaxis.set_major_locator(MultipleLocator(step_s))
    ax.xaxis.set_major_formatter(lambda time_s, _: clock(time_s))
    ax.set_xlim(0, seconds)


def timeline(
    number: int, clip: GroupClip, test: ShiftTest, labels: Mapping[str, str]
) -> Chart | None:
    """`labels` has the axis label of each index to draw."""
    name, times_s = clip.clip.name, np.arange(clip.seconds) + 0.5
    curves = {index: clip.curves[index] for index in labels if index in clip.curves}
    if len(clip.picks_s):
        curves["picks"] = picks_nearby(clip.picks_s, clip.seconds)
    if not curves:
        return None
    table = pd.DataFrame({"clip": name, "time_s": times_s, **curves})
    if GFS in curves:
        table["gfs_shift_threshold"] = test.thresholds[name]

    def draw(axes: Any) -> None:
        axes[0, 0].get_gridspec().set_height_ratios([1.8 if i == GFS else 1 for i in curves])
        for ax, (index, curve) in zip(axes[:, 0], curves.items(), strict=True):
            ax.set_position(ax.get_subplotspec().get_position(ax.figure))
            if index == "picks":
                ax.fill_between(times_s, curve, color=INK, alpha=0.6, lw=0, step="mid")
                ax.set_ylim(0)
            else:
                ax.plot(times_s, curve, color=BLUE if index == GFS else INK, lw=1.3)
                reach = THRESHOLD_SD * np.nanstd(curve) * (-1 if index == GFS else 1)
                ax.axhline(np.nanmean(curve) + reach, color=GREY, ls="--", lw=1)
            if index == SOUND:
                ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
                ax.locator_params(axis="y", nbins=2, steps=[1, 2, 5])
            if index == GFS:
                ax.plot(times_s, test.thresholds[name], color=ORANGE, lw=1)
            shade(ax, name, test)
            label_time_axis(ax, clip.seconds)
            ax.set_ylabel(labels.get(index, f"Picks in\n{SMOOTHING_POINTS} s"), fontsize=8.5)
            ax.yaxis.set_label_coords(-0.045, 0.5)
            ax.tick_params(labelbottom=ax is axes[-1, 0], labelsize=8)
        axes[0, 0].set_title(name, loc="left")
        axes[-1, 0].set(xlabel="Time in the clip (min:s)")

    caption = f"Smoothed over {SMOOTHING_POINTS} s. Dashed: the paper's {THRESHOLD_SD} SD."
    if GFS in curves:
        caption += " Orange: the shift test's threshold. Yellow: highlights, which pass both."
    svg = draw_svg(draw, len(curves), 1, row_in=max(1.05, 2.2 / len(curves)))
    return Chart(svg, caption, Table(f"timeline_{number}", table))
