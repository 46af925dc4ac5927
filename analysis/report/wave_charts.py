"""Draws and tabulates the averages and the difference wave."""

from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.measures.averages import Average, Averages, channels_by_clarity
from flipmark.analysis.report.content import Chart, Table
from flipmark.analysis.report.drawing import COLOURS, GREY, HIGHLIGHT, INK, draw_svg
from flipmark.wording import signed

_COLUMNS = 4
_MOST_CHANNELS_DRAWN = 8
_TIME_LABEL = "Time from onset (ms)"


class WaveCharts:
    """Draws a set of averages with their difference wave."""

    def __init__(self, averages: Averages) -> None:
        """Keep the averages to draw, with their times in milliseconds."""
        self.times_ms, self.channels = 1e3 * averages.times_s, averages.channels
        self.averages, self.difference = averages.waves, averages.difference
        self._all_waves = averages.all_waves

    def table(self) -> Table:
        """Tabulate every point of every wave, with its interval and its cluster's p-value."""
        parts = [
            pd.DataFrame(
                {
                    "wave": wave.evoked.comment,
                    "channel": np.repeat(self.channels, len(self.times_ms)),
                    "time_ms": np.tile(self.times_ms, len(self.channels)),
                    "mean_uv": wave.mean_uv.ravel(),
                    "low_uv": (wave.mean_uv - wave.margin_uv).ravel(),
                    "high_uv": (wave.mean_uv + wave.margin_uv).ravel(),
                    "p_value": np.nan,
                }
            )
            for wave in self._all_waves
        ]
        if self.difference and self.difference.p_values is not None:
            parts[-1]["p_value"] = self.difference.p_values.ravel()
        return Table("waves", pd.concat(parts))

    def at_peak(self) -> list[Chart]:
        """Draw the averages and their difference on the peak's channel.

        Without a peak there is no chart: the noisiest channel, shown large, would suggest one.
        """
        if self.difference is None or (peak := self.difference.peak) is None:
            return []
        wave, channel = self.difference.wave, self.channels[peak.channel]
        point = self.times_ms[peak.sample], wave.mean_uv[peak.channel, peak.sample]

        def draw(axes: Any) -> None:
            """Draw the averages on the left, and the difference with its peak on the right."""
            left, right = axes[0]
            self._draw_averages(left, peak.channel, legend=True)
            self._draw_difference(right, peak.channel)
            right.plot(*point, "o", color=INK, ms=5)
            side = 1 if point[0] < 500 else -1
            right.annotate(
                f"{signed(point[1])} µV at {point[0]:.0f} ms",
                point,
                xytext=(22 * side, 0),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
                weight="bold",
            )
            left.set(title=f"Averages on {channel}", xlabel=_TIME_LABEL, ylabel="Amplitude (µV)")
            right.set(title=wave.evoked.comment, xlabel=_TIME_LABEL, ylabel="Difference (µV)")

        caption = (
            f"The largest reliable difference is on {channel}. Bands are 95% intervals; "
            "yellow marks clusters that chance does not explain."
        )
        return [Chart(draw_svg(draw, 1, 2), caption, self.table())]

    def by_channel(self) -> Chart:
        """Draw the averages on each of the clearest channels, with their difference below."""
        shown = self._clearest_channels()
        noisy = np.flatnonzero(self.averages[-1].is_noisy).tolist()
        columns = min(_COLUMNS, len(shown))
        panels = 2 if self.difference else 1
        quietest = min(shown, key=lambda channel: np.ptp(self.averages[-1].mean_uv[channel]))
        rows = panels * -(-len(shown) // columns)

        def draw(axes: Any) -> None:
            """Draw the panels, on one scale but for those of noisy channels."""
            apart = []
            for place, channel in enumerate(shown):
                row, column = place // columns * panels, place % columns
                self._draw_averages(axes[row, column], channel, legend=channel == quietest)
                title = self.channels[channel] + " (noisy: own scale)" * (channel in noisy)
                axes[row, column].set_title(title)
                if self.difference:
                    self._draw_difference(axes[row + 1, column], channel)
                apart += [*axes[row : row + panels, column]] * (channel in noisy)
            for panel, label in enumerate(["Amplitude (µV)", "Difference (µV)"][:panels]):
                used = [ax for ax in axes[panel::panels].flat if ax.lines and ax not in apart]
                limits = [limit for ax in used for limit in ax.get_ylim()]
                for ax in used:
                    ax.set_ylim(min(limits), max(limits))
                for ax in axes[panel::panels, 0]:
                    ax.set_ylabel(label)
            for ax in axes[-1]:
                ax.set_xlabel(_TIME_LABEL)
            for ax in axes[:, 1:].flat:
                ax.tick_params(labelleft=bool(apart))
            for ax in axes.flat:
                ax.set_visible(bool(ax.lines))

        caption = "Averages"
        if self.difference:
            caption += f", and below them {self.difference.wave.evoked.comment}"
        caption += ". Bands are 95% intervals at each point, so noise leaves them now and then."
        if self.difference and self.difference.reliable.any():
            caption += " Yellow marks clusters that chance does not explain."
        if len(shown) < len(self.channels):
            caption += f" These {len(shown)} of {len(self.channels)} channels are the clearest."
        return Chart(draw_svg(draw, rows, columns, row_in=2.1), caption, self.table())

    def _clearest_channels(self) -> list[int]:
        """Choose the channels to draw: the peak's, and those with the clearest response."""
        wave = self.difference.wave if self.difference else self.averages[0]
        peak = self.difference.peak if self.difference else None
        order = channels_by_clarity(wave.mean_uv, wave.margin_uv).tolist()
        order.sort(key=lambda channel: not (peak and channel == peak.channel))
        return sorted(order[:_MOST_CHANNELS_DRAWN])

    def _draw_averages(self, ax: Any, channel: int, legend: bool) -> None:
        """Draw every condition's average on one channel."""
        self._draw_frame(ax)
        lines = [
            self._draw_wave(ax, wave, channel, COLOURS[index % len(COLOURS)])
            for index, wave in enumerate(self.averages)
        ]
        if legend:
            names = [f"{wave.evoked.comment} ({wave.evoked.nave:,})" for wave in self.averages]
            ax.legend(lines, names, loc="best", handlelength=1, fontsize=9, borderaxespad=0.1)

    def _draw_difference(self, ax: Any, channel: int) -> None:
        """Draw the difference wave on one channel, and shade its reliable clusters."""
        assert self.difference is not None
        self._draw_frame(ax)
        edges = np.diff(self.difference.reliable[channel], prepend=False, append=False)
        for start, stop in np.flatnonzero(edges).reshape(-1, 2):
            ax.axvspan(*self.times_ms[[start, stop - 1]], color=HIGHLIGHT, alpha=0.45, lw=0)
        self._draw_wave(ax, self.difference.wave, channel, INK)

    def _draw_frame(self, ax: Any) -> None:
        """Draw the zero lines and set the ticks of a panel."""
        ax.axhline(0, color=GREY, lw=0.6)
        ax.axvline(0, color=GREY, lw=0.6)
        ax.set(xlim=self.times_ms[[0, -1]], xticks=range(0, 801, 200))
        ax.locator_params(axis="y", nbins=5)

    def _draw_wave(self, ax: Any, wave: Average, channel: int, colour: str) -> Any:
        """Draw one wave on one channel within its 95% band, and return its line."""
        mean_uv, margin_uv = wave.mean_uv[channel], wave.margin_uv[channel]
        band_uv = mean_uv - margin_uv, mean_uv + margin_uv
        ax.fill_between(self.times_ms, *band_uv, color=colour, alpha=0.18, lw=0)
        return ax.plot(self.times_ms, mean_uv, color=colour)[0]
