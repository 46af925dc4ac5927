"""Draws the waves, spectra and maps behind a recipe's measures, of one person or of a group."""

from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from typing import Any, Protocol

import mne
import numpy as np
import pandas as pd

from flipmark.analysis.report.content import Chart, Table
from flipmark.analysis.report.drawing import COLOURS, INK, draw_svg
from flipmark.analysis.studies.recipe.measurements import Curve, Image
from flipmark.analysis.studies.recipe.report import panels
from flipmark.analysis.studies.recipe.report.words import channels_text, file_stems
from flipmark.recipes.design import RecipeDesign, span_text
from flipmark.wording import listed

_MOST_COLUMNS, _MOST_IMAGES = 4, 3


class Drawable(Protocol):
    """What a participant's measurement and a group's both have to show."""

    @property
    def curves(self) -> list[Curve]:
        """Its waves or spectra."""

    @property
    def scalp(self) -> dict[str, float]:
        """Its value on each channel."""

    @property
    def images(self) -> list[Image]:
        """Its single trials, or its time-frequency map."""


class MeasureCharts:
    """Draws the measures. Those of one wave or spectrum share a chart.

    `over` says what the intervals are over: "trials" or "participants".
    """

    def __init__(
        self, design: RecipeDesign, found: Mapping[str, Drawable], info: mne.Info, over: str
    ) -> None:
        self._design, self._found, self._info, self._over = design, found, info, over
        self._stems = file_stems(design.measures)
        self._colours = dict(zip(design.conditions, cycle(COLOURS), strict=False))

    def by_title(self) -> dict[str, list[Chart]]:
        """Return the charts of each set of measures that belong together, by their names."""
        together: dict[object, list[str]] = {}
        for name, each in self._design.measures.items():
            own = {"wave": None, "spectrum": each.window}.get(each.about.source, name)
            if self._found[name].curves or self._found[name].images:
                together.setdefault((each.of, each.channels, own), []).append(name)
        return {listed(names): self._charts(names) for names in together.values()}

    def _charts(self, names: list[str]) -> list[Chart]:
        """Draw all that there is to show of some measures of one wave."""
        first = self._found[names[0]]
        if not first.curves:
            return [self._time_frequency(names[0])]
        maps: dict[object, str] = {}
        for name in names:
            measure = self._design.measures[name]
            if panels.mapped_channels(self._found[name].scalp, self._info):
                maps.setdefault((measure.window, measure.band, str(measure.frequency)), name)
        mapped = list(maps.values())
        charts = [self._curves(names, mapped if len(mapped) == 1 else [])]
        charts += [self._maps(mapped)] if len(mapped) > 1 else []
        return charts + ([self._single_trials(names[0])] if first.images else [])

    def _curves(self, names: list[str], mapped: list[str]) -> Chart:
        """Draw the conditions, any contrast, and any single scalp map side by side."""
        measures, curves = [self._design.measures[n] for n in names], self._found[names[0]].curves
        is_wave, of = measures[0].about.source == "wave", str(measures[0].of)
        has_contrast = is_wave and of in self._design.contrasts
        sides = [curves[:-1], curves[-1:]] if has_contrast else [curves]
        spans = [(1e3 * m.window[0], 1e3 * m.window[1]) for m in measures if is_wave and m.window]
        spans += [m.band for m in measures if m.band]
        conditions = self._design.conditions_of(of)
        spans += [(m.frequency_of(c),) * 2 for m in measures if m.frequency for c in conditions]
        colours = [self._colours.get(curve.name) for curve in sides[0]]
        is_clear = None not in colours and len(set(colours)) == len(colours)
        used = list(map(str, colours)) if is_clear else list(islice(cycle(COLOURS), len(colours)))

        def draw(axes: Any) -> None:
            """Fill the panels from left to right."""
            for ax, own, own_colours in zip(axes[0], sides, (used, [INK]), strict=False):
                panels.draw_curves(ax, own, own_colours, is_wave=is_wave)
                panels.shade(ax, spans)
                ax.set_xlabel(self._time_label(of) if is_wave else "Frequency (Hz)")
            axes[0, 0].set_title(channels_text(measures[0]))
            axes[0, 0].set_ylabel("Amplitude (µV)" if is_wave else "Power (µV²/Hz)")
            if has_contrast:
                axes[0, 1].set_title(of)
            for name in mapped:
                self._draw_map(axes[0, -1], name)

        caption = (
            f"{listed(names)}: yellow marks what is measured. Around each line is its 95% interval "
            f"over {self._over}, whose number is in brackets."
        )
        if mapped:
            caption += " The map shows " + (
                "the window's mean amplitude." if is_wave else "every channel."
            )
        axis, unit = ("time_ms", "uv") if is_wave else ("frequency_hz", "uv2_per_hz")
        rows = pd.concat(
            pd.DataFrame(
                {
                    "wave": curve.name,
                    axis: curve.axis * (1e3 if is_wave else 1),
                    f"mean_{unit}": curve.mean,
                    f"low_{unit}": curve.mean - curve.margin,
                    f"high_{unit}": curve.mean + curve.margin,
                }
            )
            for curve in curves
        )
        widths = [2.0 / len(sides)] * len(sides) + [0.62] * len(mapped)
        table = Table(f"{'wave' if is_wave else 'spectrum'}_{self._stems[names[0]]}", rows)
        return Chart(draw_svg(draw, 1, len(widths), widths=widths), caption, table)

    def _draw_map(self, ax: Any, name: str) -> None:
        """Draw one measure's scalp map, with its channels marked."""
        measure = self._design.measures[name]
        is_wave = measure.about.source == "wave"
        values = panels.mapped_channels(self._found[name].scalp, self._info)
        unit = "µV" if is_wave else measure.about.unit
        panels.draw_scalp(ax, values, self._info, measure.channels or (), unit)
        ax.set_title(span_text(measure.window) if is_wave and measure.window else name)

    def _maps(self, names: list[str]) -> Chart:
        """Draw a scalp map for each of several measures."""

        def draw(axes: Any) -> None:
            """Fill the panels, and hide those that are left over."""
            for ax, name in zip(axes.flat, names, strict=False):
                self._draw_map(ax, name)
            for ax in axes.flat[len(names) :]:
                ax.set_visible(False)

        svg = draw_svg(draw, -(-len(names) // _MOST_COLUMNS), _MOST_COLUMNS, row_in=2.3)
        caption = f"{listed(names)} over the scalp. Dots mark the channels that are measured."
        return Chart(svg, caption, Table(f"scalp_{self._stems[names[0]]}", self.scalp_rows(names)))

    def scalp_rows(self, names: Sequence[str]) -> pd.DataFrame:
        """Tabulate what the scalp maps of some measures show."""
        rows = [(n, *pair) for n in names for pair in self._found[n].scalp.items()]
        return pd.DataFrame(rows, columns=["measure", "channel", "value"])

    def _single_trials(self, name: str) -> Chart:
        """Draw each condition's trials as the rows of an image."""
        images, measure = self._found[name].images[:_MOST_IMAGES], self._design.measures[name]
        limit = panels.largest([each.values for each in images], 0.98)

        def draw(axes: Any) -> None:
            """Draw the images on one scale, with a line through the responses."""
            for ax, image in zip(axes[0], images, strict=True):
                panels.draw_image(ax, image, limit, "µV")
                if image.marks_s is not None:
                    sign = -1 if self._design.timings[image.name].lock == "response" else 1
                    ax.plot(sign * 1e3 * image.marks_s, image.rows, color=INK, lw=1, scalex=False)
                ax.set(title=image.name, xlabel=self._time_label(image.name))
            axes[0, 0].set_ylabel("Trial")

        is_sorted = any(each.marks_s is not None for each in images)
        order = (
            "by reaction time, which the line shows" if is_sorted else "in the order of recording"
        )
        caption = f"Single trials at {channels_text(measure)}, {order}."
        if any(len(each.rows) < each.rows[-1] for each in images):
            caption += " Neighbouring trials share a row."
        table = Table(f"trials_{self._stems[name]}", _image_rows(images, "trial", "amplitude_uv"))
        return Chart(draw_svg(draw, 1, len(images), row_in=2.3), caption, table)

    def _time_frequency(self, name: str) -> Chart:
        """Draw a measure's time-frequency map, with a frame around what is measured."""
        (image,), measure = self._found[name].images, self._design.measures[name]
        assert measure.window is not None
        assert measure.band is not None
        (start_s, end_s), (low_hz, high_hz) = measure.window, measure.band

        def draw(axes: Any) -> None:
            """Draw the map and the frame."""
            ax, is_signed = axes[0, 0], measure.kind == "power-change" or image.values.min() < 0
            limit = panels.largest([image.values])
            panels.draw_image(ax, image, limit, measure.about.unit, is_signed=is_signed)
            times_ms = 1e3 * np.array([start_s, end_s, end_s, start_s, start_s])
            ax.plot(times_ms, [low_hz, low_hz, high_hz, high_hz, low_hz], color=INK, lw=1.2)
            title = f"{image.name} at {channels_text(measure)}"
            ax.set(title=title, xlabel=self._time_label(image.name), ylabel="Frequency (Hz)")

        caption = f"{name}: {measure.about.title} over time and frequency. The frame is measured."
        table = Table(f"map_{self._stems[name]}", _image_rows([image], "frequency_hz", "value"))
        return Chart(draw_svg(draw, 1, 1), caption, table)

    def _time_label(self, wave: str) -> str:
        """Name the time axis of a wave by the event to which its conditions are locked."""
        locks = dict.fromkeys(
            self._design.timings[c].lock for c in self._design.conditions_of(wave)
        )
        return f"Time from the {' or '.join(locks)} (ms)"


def _image_rows(images: Sequence[Image], row_name: str, value_name: str) -> pd.DataFrame:
    """Tabulate every point of some images."""
    return pd.concat(
        pd.DataFrame(
            {
                "of": each.name,
                row_name: each.rows.repeat(len(each.times_s)),
                "time_ms": np.tile(1e3 * each.times_s, len(each.rows)),
                value_name: each.values.ravel().round(4),
            }
        )
        for each in images
    )
