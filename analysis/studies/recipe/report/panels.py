"""Draws the single panels of a recipe's charts: curves, scalp maps and images."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.processing.bad_channels import placed_channels
from flipmark.analysis.report.drawing import GREY, HIGHLIGHT, INK
from flipmark.analysis.studies.recipe.measurements import Curve, Image

_FEWEST_CHANNELS_MAPPED = 8
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def draw_curves(ax: Any, curves: Sequence[Curve], colours: Sequence[str], *, is_wave: bool) -> None:
    """Draw waves over time or spectra over frequency, each within its 95% band."""
    lines = []
    for curve, colour in zip(curves, colours, strict=False):
        axis, low = curve.axis * (1e3 if is_wave else 1), curve.mean - curve.margin
        low = low if is_wave else np.maximum(low, curve.mean / 4)  # A log scale has no 0.
        ax.fill_between(axis, low, curve.mean + curve.margin, color=colour, alpha=0.18, lw=0)
        lines += ax.plot(axis, curve.mean, color=colour, lw=1.5 if is_wave else 1.1)
        ax.set_xlim(axis[0] if is_wave else 0, axis[-1])
    if is_wave:
        ax.axhline(0, color=GREY, lw=0.6)
        ax.axvline(0, color=GREY, lw=0.6)
    elif (top := max(curve.mean.max() for curve in curves)) > 0:
        ax.set_yscale("log")
        ax.set_ylim(bottom=max(ax.get_ylim()[0], 1e-6 * top))
        ax.yaxis.set_major_formatter(lambda value, _: _power_of_ten(value))
        ax.yaxis.set_minor_formatter("")
    names = [f"{curve.name} ({curve.count:,})" for curve in curves]
    ax.legend(lines, names, loc="best", handlelength=1, fontsize=9, borderaxespad=0.1)


def _power_of_ten(value: float) -> str:
    """Write a tick of a log scale so briefly that the axis's label keeps its room."""
    exponent = round(np.log10(value))
    return f"{value:g}" if abs(exponent) < 4 else "10" + str(exponent).translate(_RAISED)


def shade(ax: Any, spans: Sequence[tuple[float, float]]) -> None:
    """Shade what is measured. Spans that touch stay apart by a white line."""
    for start, end in dict.fromkeys(spans):
        if start == end:
            ax.axvline(start, color=HIGHLIGHT, lw=5, alpha=0.6, zorder=0)
        else:
            ax.axvspan(start, end, facecolor=HIGHLIGHT, edgecolor="white", alpha=0.35, zorder=0)


def mapped_channels(values: Mapping[str, float], info: mne.Info) -> dict[str, float]:
    """Keep the values of the channels that have a position; none if those are too few for a map."""
    by_key = {name.upper(): value for name, value in values.items() if np.isfinite(value)}
    places = {tuple(each["loc"][:3]): each["ch_name"] for each in info["chs"]}
    placed = [name for name in placed_channels(info) if name in places.values()]
    kept = {name: by_key[name.upper()] for name in placed if name.upper() in by_key}
    return kept if len(kept) >= _FEWEST_CHANNELS_MAPPED else {}


def draw_scalp(
    ax: Any, values: Mapping[str, float], info: mne.Info, marked: Sequence[str] = (), unit: str = ""
) -> None:
    """Draw the values of `mapped_channels` on a head, with a colour bar if they have a `unit`."""
    numbers, chosen = np.array(list(values.values())), set(map(str.upper, marked))
    limit, is_power = max(np.abs(numbers).max(), 1e-9), unit == "µV²" and numbers.min() >= 0
    image, _ = mne.viz.plot_topomap(
        numbers,
        mne.pick_info(info, [info.ch_names.index(name) for name in values]),
        axes=ax,
        cmap="Reds" if is_power else "RdBu_r",
        vlim=(0 if is_power else -limit, limit),
        mask=np.array([name.upper() in chosen for name in values]),
        mask_params={"markerfacecolor": INK, "markeredgecolor": "white", "markersize": 5},
        extrapolate="head" if len(values) >= 16 else "local",
        res=48,
        contours=0,
        show=False,
    )
    if unit:
        _colour_bar(ax, image, unit, (0.15, -0.06, 0.7, 0.04), "horizontal")


def draw_image(ax: Any, image: Image, limit: float, unit: str, *, is_signed: bool = True) -> None:
    """Draw single trials or a time-frequency map, with its colour bar."""
    times_ms, half_row = (
        1e3 * image.times_s,
        np.diff(image.rows).mean() / 2 if len(image.rows) > 1 else 0.5,
    )
    drawn = ax.imshow(
        image.values,
        extent=(times_ms[0], times_ms[-1], image.rows[0] - half_row, image.rows[-1] + half_row),
        origin="lower",
        aspect="auto",
        interpolation="none",
        cmap="RdBu_r" if is_signed else "Reds",
        vmin=-limit * is_signed,
        vmax=limit,
    )
    ax.axvline(0, color=INK, lw=0.6)
    box = ax.get_position()
    ax.set_position((box.x0, box.y0, box.width - 0.05, box.height))
    _colour_bar(ax, drawn, unit, (1.02, 0, 0.012 / (box.width - 0.05), 1), "vertical")


def _colour_bar(ax: Any, image: Any, unit: str, place: tuple[float, ...], orientation: str) -> None:
    """Put a thin colour bar beside a panel."""
    bar = ax.figure.colorbar(image, cax=ax.inset_axes(place), orientation=orientation)
    bar.ax.tick_params(labelsize=8, length=2)
    bar.ax.locator_params(nbins=4)
    bar.outline.set_visible(False)
    if orientation == "vertical":
        bar.ax.set_title(unit, fontsize=8, weight="normal", loc="left")
    else:
        bar.ax.text(1.04, 0.5, unit, fontsize=8, va="center", transform=bar.ax.transAxes)


def largest(values: Sequence[NDArray[np.float64]], share: float = 1.0) -> float:
    """Return the end of a colour scale that holds `share` of the values."""
    return max(float(np.quantile(np.abs(np.concatenate(values, axis=None)), share)), 1e-9)
