"""The panels, and the grid of panels, that the RSVP results are drawn in."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.measures.averages import Average
from flipmark.analysis.report.drawing import BLUE, GREY, draw_svg


def draw_estimates(ax: Any, names: Sequence[object], rows: pd.DataFrame, level: float) -> None:
    """Draw estimates with their intervals, and a dashed line at the `level` of no effect.

    The three columns of `rows` are the estimate, and the low and high end of its interval.
    """
    value, low, high = rows.to_numpy(float).T
    ax.axhline(level, color=GREY, ls="--", lw=1)
    errors = [value - low, high - value]
    ax.errorbar(range(len(rows)), value, errors, fmt="o-", color=BLUE, capsize=3)
    ax.set_xticks(range(len(rows)), [str(name) for name in names])
    ax.set_xlim(-0.5, len(rows) - 0.5)


def draw_wave(ax: Any, wave: Average, channel: int, colour: str, note: str = "") -> None:
    """Draw one channel of a wave with its 95% band. In a legend, `note` follows its name."""
    times_ms, mean_uv = 1e3 * wave.evoked.times, wave.mean_uv[channel]
    if not ax.lines:
        ax.axhline(0, color=GREY, lw=0.6)
        ax.axvline(0, color=GREY, lw=0.6)
        ax.set_xlim(times_ms[[0, -1]])
    band_uv = mean_uv - wave.margin_uv[channel], mean_uv + wave.margin_uv[channel]
    ax.fill_between(times_ms, *band_uv, color=colour, alpha=0.18, lw=0)
    ax.plot(times_ms, mean_uv, color=colour, label=wave.evoked.comment + note)


def amplitude_grid(
    draw_panel: Callable[..., None], panels: Sequence[Any], columns: int, xlabel: str, **size: Any
) -> bytes:
    """Return an SVG of amplitude charts, calling `draw_panel(ax, *panel)` for each of `panels`."""

    def draw(axes: Any) -> None:
        """Fill the panels, label the outer ones, and hide the spare ones."""
        for ax, panel in zip(axes.flat, panels, strict=False):
            draw_panel(ax, *panel)
        for ax in axes[-1]:
            ax.set_xlabel(xlabel)
        for ax in axes[:, 0]:
            ax.set_ylabel("Amplitude (µV)")
        for ax in axes.flat[len(panels) :]:
            ax.set_visible(False)

    return draw_svg(draw, -(-len(panels) // columns), columns, **size)
