"""Reports the EEG at each frame, its sliding windows, and the average response."""

from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.report.content import Chart, Findings, PageSection, Table
from flipmark.analysis.report.drawing import BLUE, COLOURS, GREY, INK, draw_svg
from flipmark.analysis.studies.surprise.results import SurpriseResults
from flipmark.wording import counted

_MOST_VIEWINGS_DRAWN, _MOST_CHANNELS_DRAWN = 3, 4


def frame_findings(results: SurpriseResults, length: int) -> Findings:
    """Tabulate and draw the EEG at each frame. `length` is the number of frames in a window."""
    windows, surprising = results.windows, int(results.windows["label"].sum())
    text = (
        "frames.csv has, for each frame, the EEG sample at its time or the next one. windows.csv "
        f"slides a window of {counted(length, 'frame')} over it, flattened and labelled 1 if it "
        f"includes a surprise frame: {surprising:,} of {len(windows):,} windows."
    )
    lost = sum(int((each.frame_samples < 0).sum()) for each in results.viewings)
    no_eeg = f"{counted(lost, 'frame')} had no EEG: they are empty in frames.csv, and in no window."
    chart, counts = _frame_chart(results), {"count": len(windows), "surprise": surprising}
    return Findings(
        warnings=[no_eeg] * bool(lost),
        sections=[PageSection("EEG against frame", [text], [chart], [Table("windows", windows)])],
        results={"frames": len(results.frames), "windows": {"frames": length, **counts}},
    )


def _frame_chart(results: SurpriseResults) -> Chart:
    """Draw the EEG against the frame number, for the first few viewings."""
    drawn, count = results.viewings[:_MOST_VIEWINGS_DRAWN], len(results.viewings)
    channels, table = drawn[0].channels, Table("frames", results.frames)
    columns = np.linspace(0, len(channels) - 1, min(len(channels), _MOST_CHANNELS_DRAWN))

    def draw(axes: Any) -> None:
        """Plot a few channels of each viewing in a row of its own."""
        for number, (ax, viewed) in enumerate(zip(axes[:, 0], drawn, strict=True), start=1):
            values_uv, frames = viewed.frame_values_uv, viewed.viewing.frames
            values_uv -= np.nanmedian(values_uv, axis=0)
            for column, colour in zip(columns.astype(int), COLOURS, strict=False):
                ax.plot(frames, values_uv[:, column], color=colour, lw=0.8, label=channels[column])
            for frame in frames[viewed.surprise_rows]:
                ax.axvline(frame, color=INK, ls="--", lw=1)
            ax.set_title(f"Viewing {number}: {viewed.viewing.clip}", loc="left")
            ax.set(ylabel="µV", xmargin=0)
        axes[0, 0].legend(ncols=4, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
        axes[-1, 0].set_xlabel("Frame")

    which = f" The first {len(drawn)} of {count} viewings." * (count > len(drawn))
    caption = f"One unfiltered sample a frame, less the channel's median. Dashed: surprises.{which}"
    return Chart(draw_svg(draw, len(drawn), 1, row_in=2.0), caption, table)


def response_findings(results: SurpriseResults) -> Findings:
    """Draw the mean response to a surprise, at the channels where it is clearest."""
    if (response := results.response) is None:
        return Findings()
    times_ms, means_uv, margins_uv = response.times_ms, response.mean_uv, response.margin_uv
    channels = results.viewings[0].channels
    shown = np.sort(np.argsort(-response.clarity)[:_MOST_CHANNELS_DRAWN])

    def draw(axes: Any) -> None:
        """Plot each channel's mean and interval in a panel of its own."""
        for ax, at in zip(axes[0], shown, strict=True):
            bounds_uv = means_uv[at] - margins_uv[at], means_uv[at] + margins_uv[at]
            ax.fill_between(times_ms, *bounds_uv, color=BLUE, alpha=0.2, lw=0)
            ax.plot(times_ms, means_uv[at], color=BLUE)
            ax.axhline(0, color=GREY, lw=0.8)
            ax.axvline(0, color=INK, ls="--", lw=1)
            ax.set(title=channels[at], xlabel="Time from the surprise (ms)")
            ax.sharey(axes[0, 0])
        axes[0, 0].autoscale()
        axes[0, 0].set_ylabel("µV")

    cells = pd.MultiIndex.from_product([channels, times_ms], names=["channel", "time_ms"])
    rows = cells.to_frame(index=False)
    rows["mean_uv"], rows["margin_uv"] = means_uv.ravel(), margins_uv.ravel()
    caption = f"The mean of {response.count} surprises, blinks included, and its 95% interval."
    caption += f" The {len(shown)} channels where it is clearest." * (len(channels) > len(shown))
    chart = Chart(draw_svg(draw, 1, len(shown)), caption, Table("response", rows))
    return Findings(lead_charts=[chart])
