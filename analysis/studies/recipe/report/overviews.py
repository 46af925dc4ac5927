"""Draws the charts that belong to no single measure: the averages, and decoding over time."""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
import pandas as pd

from flipmark.analysis.decoding.over_time import DecodingCurve
from flipmark.analysis.report.content import Chart, Table
from flipmark.analysis.report.drawing import BLUE, GREY, HIGHLIGHT, draw_svg
from flipmark.analysis.statistics.permutation import ALPHA


def all_channels_chart(evokeds: Mapping[str, mne.Evoked]) -> Chart:
    """Draw every EEG channel of each average, so that a wild one stands out."""
    shown = {name: each.copy().pick("eeg") for name, each in evokeds.items()}
    columns = min(3, len(shown))

    def draw(axes: Any) -> None:
        """Draw a panel for each average, and name the channel that goes furthest."""
        for ax, (name, evoked) in zip(axes.flat, shown.items(), strict=False):
            times_ms, uv = 1e3 * evoked.times, 1e6 * evoked.data
            ax.plot(times_ms, uv.T, color=GREY, lw=0.6)
            widest = np.abs(uv).max(axis=1).argmax()
            line = ax.plot(times_ms, uv[widest], color=BLUE)
            ax.legend(line, [evoked.ch_names[widest]], loc="best", handlelength=1)
            ax.axvline(0, color=GREY, lw=0.6)
            ax.set(title=name, xlim=times_ms[[0, -1]])
        for ax in axes.flat[len(shown) :]:
            ax.set_visible(False)
        for ax in axes[:, 0]:
            ax.set_ylabel("Amplitude (µV)")
        for ax in axes[-1]:
            ax.set_xlabel("Time (ms)")

    rows = pd.concat(
        pd.DataFrame(
            {
                "wave": name,
                "channel": np.repeat(evoked.ch_names, len(evoked.times)),
                "time_ms": np.tile(1e3 * evoked.times, len(evoked.ch_names)),
                "mean_uv": 1e6 * evoked.data.ravel(),
            }
        )
        for name, evoked in shown.items()
    )
    svg = draw_svg(draw, -(-len(shown) // columns), columns, row_in=2.1)
    return Chart(svg, "The averages on every channel. Blue is the largest.", Table("waves", rows))


def decoding_chart(curves: Mapping[str, DecodingCurve], over: str) -> Chart:
    """Draw each decoder's score over time, and mark where it is above chance."""

    def draw(axes: Any) -> None:
        """Draw a panel for each pair of conditions."""
        for ax, (name, curve) in zip(axes[:, 0], curves.items(), strict=True):
            times_ms = 1e3 * curve.times_s
            half_ms = np.diff(times_ms).mean() / 2 if len(times_ms) > 1 else 1
            for time_ms in times_ms[curve.p_values < ALPHA]:
                ax.axvspan(time_ms - half_ms, time_ms + half_ms, color=HIGHLIGHT, alpha=0.45, lw=0)
            ax.fill_between(times_ms, curve.low, curve.high, color=BLUE, alpha=0.18, lw=0)
            ax.plot(times_ms, curve.scores, color=BLUE)
            ax.axhline(curve.chance, color=GREY, lw=0.8, ls="--")
            ax.axvline(0, color=GREY, lw=0.6)
            ax.set(title=name, ylabel="AUC")
        axes[-1, 0].set_xlabel("Time (ms)")

    rows = pd.concat(
        pd.DataFrame(
            {"name": name, "time_ms": 1e3 * each.times_s, "auc": each.scores, "low": each.low}
            | {"high": each.high, "chance": each.chance, "p_value": each.p_values}
        )
        for name, each in curves.items()
    )
    caption = (
        f"Held-out AUC, with its 95% interval over {over}. The dashed line is chance; yellow marks "
        "where p < 0.05, after correcting for the number of times."
    )
    return Chart(draw_svg(draw, len(curves), 1, row_in=2.2), caption, Table("decoding", rows))
