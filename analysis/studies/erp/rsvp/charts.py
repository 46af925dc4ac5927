"""The two kinds of panel that the RSVP results are drawn in."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.measures.averages import Floats
from flipmark.analysis.report.drawing import BLUE, GREY


def draw_estimates(
    ax: Any, names: Sequence[object], rows: pd.DataFrame, columns: Sequence[str], level: float
) -> None:
    """`columns` are the estimate, and the ends of its interval. `level` means no effect."""
    value, low, high = (rows[column].astype(float).to_numpy() for column in columns)
    ax.axhline(level, color=GREY, ls="--", lw=1)
    ax.errorbar(
        range(len(rows)), value, [value - low, high - value], fmt="o-", color=BLUE, capsize=3
    )
    ax.set_xticks(range(len(rows)), [str(name) for name in names])
    ax.set_xlim(-0.5, len(rows) - 0.5)


def draw_wave(
    ax: Any, times_ms: Floats, mean_uv: Floats, margin_uv: Floats | None, colour: str, label: str
) -> None:
    if not ax.lines:
        ax.axhline(0, color=GREY, lw=0.6)
        ax.axvline(0, color=GREY, lw=0.6)
        ax.set(xlim=times_ms[[0, -1]], xlabel="Time from onset (ms)")
    if margin_uv is not None:
        band_uv = mean_uv - margin_uv, mean_uv + margin_uv
        ax.fill_between(times_ms, *band_uv, color=colour, alpha=0.18, lw=0)
    ax.plot(times_ms, mean_uv, color=colour, label=label)
