"""The paper's two tables and its plot, and the average response."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from flipmark.analysis.decoding.estimators.signals import bin_size, binned
from flipmark.analysis.report.content import Chart, Findings, Section, Table
from flipmark.analysis.report.drawing import BLUE, COLOURS, GREY, INK, draw_svg
from flipmark.analysis.studies.surprise.paper import frame_marks, frame_values_uv, window_table
from flipmark.analysis.studies.surprise.viewed import Viewed
from flipmark.wording import counted

_MOST_VIEWINGS_DRAWN, _MOST_CHANNELS_DRAWN = 3, 4
_RESPONSE_S = (-0.25, 1.25)
_RESPONSE_RATE_HZ = 128.0  # Wider bins would flatten the first, brief waves.


def stacked(viewings: Sequence[Viewed], tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A table for each viewing as one, with the viewing's number and clip in front."""
    parts = [
        pd.DataFrame({"viewing": number, "clip": each.viewing.clip}, table.index).join(table)
        for number, (each, table) in enumerate(zip(viewings, tables, strict=True), start=1)
    ]
    return pd.concat(parts, ignore_index=True)


def frame_findings(viewings: Sequence[Viewed], length: int) -> Findings:
    frames = Table("frames", stacked(viewings, [_frame_table(each) for each in viewings]))
    windows = stacked(viewings, [window_table(each, length) for each in viewings])
    text = (
        "frames.csv has, for each frame, the EEG sample at its time or the next one. windows.csv "
        f"slides a window of {counted(length, 'frame')} over it, flattened and labelled 1 if it "
        f"includes a surprise frame: {windows['label'].sum():,} of {len(windows):,} windows."
    )
    lost = sum(int((each.frame_samples < 0).sum()) for each in viewings)
    warning = (
        f"{counted(lost, 'frame')} had no EEG: they are empty in frames.csv, and in no window."
    )
    chart = _frame_chart(viewings[:_MOST_VIEWINGS_DRAWN], len(viewings), frames)
    return Findings(
        warnings=[warning] * bool(lost),
        sections=[Section("EEG against frame", [text], [chart], [Table("windows", windows)])],
        results={
            "frames": len(frames.rows),
            "windows": {
                "frames": length,
                "count": len(windows),
                "surprise": int(windows["label"].sum()),
            },
        },
    )


def _frame_table(viewed: Viewed) -> pd.DataFrame:
    table = pd.DataFrame(frame_values_uv(viewed), columns=viewed.channels)
    table.insert(0, "frame", viewed.viewing.frames)
    return table.assign(surprise=frame_marks(viewed).astype(int))


def _frame_chart(drawn: Sequence[Viewed], count: int, table: Table) -> Chart:
    channels = drawn[0].channels
    columns = np.linspace(0, len(channels) - 1, min(len(channels), _MOST_CHANNELS_DRAWN))

    def draw(axes: Any) -> None:
        for number, (ax, viewed) in enumerate(zip(axes[:, 0], drawn, strict=True), start=1):
            values_uv, frames = frame_values_uv(viewed), viewed.viewing.frames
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


def response_findings(viewings: Sequence[Viewed]) -> Findings:
    rate_hz, channels = viewings[0].rate_hz, viewings[0].channels
    offsets = np.arange(*(round(bound_s * rate_hz) for bound_s in _RESPONSE_S))
    epochs = []
    for viewed in viewings:
        samples = np.rint(viewed.times_s * rate_hz)
        for onset_s in viewed.surprises_s:
            own = np.isin(samples, round(onset_s * rate_hz) + offsets)
            epochs += [viewed.values_uv[own].T] if own.sum() == len(offsets) else []
    if len(epochs) < 2:
        return Findings()
    step = bin_size(rate_hz, _RESPONSE_RATE_HZ)
    times_ms, epochs_uv = binned(offsets * 1e3 / rate_hz, step), binned(np.array(epochs), step)
    epochs_uv -= epochs_uv[..., times_ms < 0].mean(axis=-1, keepdims=True)
    means_uv = epochs_uv.mean(axis=0)
    margins_uv = stats.t.ppf(0.975, len(epochs) - 1) * stats.sem(epochs_uv)
    clarity = means_uv.std(axis=1) / np.maximum(np.median(margins_uv, axis=1), 1e-9)
    shown = np.sort(np.argsort(-clarity)[:_MOST_CHANNELS_DRAWN])

    def draw(axes: Any) -> None:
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

    rows = pd.DataFrame(
        {"channel": np.repeat(channels, len(times_ms)), "time_ms": np.tile(times_ms, len(channels))}
    ).assign(mean_uv=means_uv.ravel(), margin_uv=margins_uv.ravel())
    which = f" The {len(shown)} channels where it is clearest." * (len(channels) > len(shown))
    caption = f"The mean of {len(epochs)} surprises, blinks included, and its 95% interval.{which}"
    return Findings(
        lead_charts=[Chart(draw_svg(draw, 1, len(shown)), caption, Table("response", rows))]
    )
