"""Draws one clip's indices, one above the other on its time axis."""

from typing import Any

from matplotlib.ticker import MultipleLocator

from flipmark.analysis.report.content import Chart, Table
from flipmark.analysis.report.drawing import BLUE, GREY, HIGHLIGHT, INK, ORANGE, draw_svg
from flipmark.analysis.studies.arousal.dips import SMOOTHING_POINTS, THRESHOLD_SD
from flipmark.analysis.studies.arousal.group import PICKS, SOUND
from flipmark.analysis.studies.arousal.results import ArousalResults
from flipmark.analysis.studies.arousal.runs import GFS, HEART, SKIN

TIME_LABEL = "Time in the clip (min:s)"
_AXIS_LABELS = {
    GFS: "GFS",
    SKIN: "Skin response\n(z)",
    HEART: "Heart rate\n(1/min)",
    SOUND: "Sound RMS",
    PICKS: f"Picks in\n{SMOOTHING_POINTS} s",
}
_TICK_STEPS_S = (1, 5, 10, 30, 60, 300, 600, 1800)


def minutes_text(time_s: float) -> str:
    """Write seconds as minutes and seconds, as in 1:05."""
    return "{}:{:02}".format(*divmod(round(time_s), 60))


def draw_time_axis(ax: Any, clip: str, results: ArousalResults) -> None:
    """Shade a clip's highlights, and give the axis its length, with ticks in minutes."""
    for dip in results.test.highlights_in(clip):
        ax.axvspan(dip.start_s, dip.end_s, color=HIGHLIGHT, alpha=0.5, lw=0, zorder=0)
    seconds = len(results.clips[clip].curves)
    step_s = next((step for step in _TICK_STEPS_S if seconds / step <= 12), 3600)
    ax.xaxis.set_major_locator(MultipleLocator(step_s))
    ax.xaxis.set_major_formatter(lambda time_s, _: minutes_text(time_s))
    ax.set_xlim(0, seconds)


def timeline(number: int, name: str, results: ArousalResults) -> Chart | None:
    """Draw the indices of the clip `name`, the report's `number`th; None if it has none."""
    clip = results.clips[name]
    curves = {index: clip.curves[index] for index in _AXIS_LABELS if index in clip.curves}
    if not curves:
        return None
    table = clip.curves[list(curves)].reset_index()
    table.insert(0, "clip", name)

    def draw(axes: Any) -> None:
        """Plot each index in a row of its own, with its thresholds."""
        axes[0, 0].get_gridspec().set_height_ratios([1.8 if i == GFS else 1 for i in curves])
        for ax, (index, curve) in zip(axes[:, 0], curves.items(), strict=True):
            ax.set_position(ax.get_subplotspec().get_position(ax.figure))
            if index == PICKS:
                ax.fill_between(curve.index, curve, color=INK, alpha=0.6, lw=0, step="mid")
                ax.set_ylim(0)
            else:
                ax.plot(curve, color=BLUE if index == GFS else INK, lw=1.3)
                ax.axhline(clip.paper_limits[index], color=GREY, ls="--", lw=1)
            if index == SOUND:
                ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
                ax.locator_params(axis="y", nbins=2, steps=[1, 2, 5])
            if index == GFS:
                ax.plot(curve.index, results.test.thresholds[name], color=ORANGE, lw=1)
            draw_time_axis(ax, name, results)
            ax.set_ylabel(_AXIS_LABELS[index], fontsize=8.5)
            ax.yaxis.set_label_coords(-0.045, 0.5)
            ax.tick_params(labelbottom=ax is axes[-1, 0], labelsize=8)
        axes[0, 0].set_title(name, loc="left")
        axes[-1, 0].set(xlabel=TIME_LABEL)

    caption = f"Smoothed over {SMOOTHING_POINTS} s. Dashed: {THRESHOLD_SD} SD from the mean."
    if GFS in curves:
        table["gfs_shift_threshold"] = results.test.thresholds[name]
        caption += " Orange: the shift test's threshold. Yellow: highlights, which pass both."
    svg = draw_svg(draw, len(curves), 1, row_in=max(1.05, 2.2 / len(curves)))
    return Chart(svg, caption, Table(f"timeline_{number}", table))
