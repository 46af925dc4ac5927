"""Describes what was measured in the signal: the N170, the bands' amplitudes, and bad channels."""

from typing import Any

import pandas as pd

from flipmark.analysis.report.content import Chart, Findings, Measure, PageSection, Table
from flipmark.analysis.report.drawing import COLOURS, GREY, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.attention.filter_bank import MEASURES, ORDER
from flipmark.analysis.studies.attention.n170 import N170, WINDOW_MS
from flipmark.analysis.studies.attention.pooling import FACE, PooledTrials
from flipmark.wording import counted, listed, signed


def n170_findings(pooled: PooledTrials, n170: N170 | None) -> Findings:
    """State, chart and tabulate the N170 of each phase."""
    if n170 is None:
        return Findings()
    if not (sites := n170.channels):
        return Findings(statements=["The N170 was not measured: no channel lies where it shows."])
    table, has_phases = n170.phases, len(pooled.phases) > 1
    what = f"{FACE} minus {pooled.conditions.classes[0]}"
    where = f"from {WINDOW_MS[0]} to {WINDOW_MS[1]} ms on {listed(sites)}"
    said = [_amplitude_words(row, has_phases) for row in table.itertuples()]
    caption = (
        f"The mean of {what} {where}, with a 95% interval over the units named. "
        "The trough is that window's lowest point, which noise has too."
    )
    statement = f"The N170 ({what}, {where}) is {listed(said)}."
    if n170.is_late:
        statement += " It is lowest at the window's end, so a display's delay may hide it."
    chart = _n170_chart(n170, has_phases)
    return Findings(
        statements=[statement],
        sections=[PageSection("The N170", charts=[chart], tables=[Table("n170", table, caption)])],
        methods=[f"The N170 was the mean amplitude {where}."],
        results={"n170": {"channels": sites, "window_ms": WINDOW_MS, "phases": records(table)}},
        measures=[
            Measure(f"n170 in phase {phase}", f"N170 in phase {phase} (µV)", size_uv, 0.0)
            for phase, size_uv in zip(table["phase"], table["difference_uv"], strict=True)
        ],
    )


def _amplitude_words(row: Any, has_phases: bool) -> str:
    """Put one phase's N170 into words, with its interval if it has one."""
    text = f"{signed(row.difference_uv)} µV" + f" in phase {row.phase}" * has_phases
    if pd.isna(row.low_uv):
        return text
    return f"{text} (95% interval {signed(row.low_uv)} to {signed(row.high_uv)})"


def _n170_chart(n170: N170, has_phases: bool) -> Chart:
    """Chart each class's average on the N170's channels, with a panel for each phase."""
    phases = n170.waves.groupby("phase")

    def draw(axes: Any) -> None:
        """Draw the waves on a shared scale, and shade the window."""
        for ax, (phase, own) in zip(axes[0], phases, strict=True):
            ax.axvspan(*WINDOW_MS, color=GREY, alpha=0.15, lw=0)
            ax.axhline(0, color=GREY, lw=0.6)
            for colour, (name, wave) in zip(COLOURS, own.groupby("wave", sort=False), strict=False):
                ax.plot(wave["time_ms"], wave["mean_uv"], color=colour, label=name)
            ax.set(xlabel="Time from onset (ms)", title=f"Phase {phase}" * has_phases)
            if ax is not axes[0, 0]:
                ax.sharey(axes[0, 0])
                ax.autoscale()
        axes[0, 0].set_ylabel("Amplitude (µV)")
        axes[0, 0].legend()

    caption = f"The average of {listed(n170.channels)}. Shaded: the window of the N170."
    return Chart(draw_svg(draw, 1, len(phases)), caption, Table("n170_waves", n170.waves))


def channel_findings(rows: pd.DataFrame) -> Findings:
    """List the bad channels, and warn of those that were interpolated."""
    findings = Findings(results={"bad_channels": records(rows)})
    if len(rows):
        caption = "No model saw these channels' signals. One that is not interpolated is left out."
        findings.sections = [
            PageSection("Bad channels", tables=[Table("bad_channels", rows, caption)])
        ]
    if len(rebuilt := rows[rows["interpolated"].astype(bool)]):
        runs, names = counted(rebuilt["run"].nunique(), "run"), listed(rebuilt["channel"].unique())
        findings.warnings = [f"Bad in {runs}, and interpolated from the other channels: {names}."]
    return findings


def band_findings(table: pd.DataFrame, classes: list[str]) -> Findings:
    """Chart the filter bank's mean amplitudes by frequency, for each class."""
    if table.empty:
        return Findings()

    def draw(axes: Any) -> None:
        """Draw a panel for each measure of amplitude, and a line for each class."""
        for ax, measure in zip(axes[0], MEASURES, strict=True):
            for colour, name in zip(COLOURS, classes, strict=False):
                spectrum = table[table["label"] == name].groupby("low_hz")[f"{measure}_uv"].mean()
                ax.plot(spectrum.index + 0.5, spectrum, color=colour, label=name, lw=1.2)
            ax.set(title=measure.capitalize(), xlabel="Frequency (Hz)", ylim=(0, None))
        axes[0, 0].set_ylabel("Amplitude (µV)")
        axes[0, 0].legend()

    caption = (
        "Each band's amplitude in the second after onset, averaged over the clean trials and the "
        "channels. filter_bank.csv has each phase and channel."
    )
    chart = Chart(draw_svg(draw, 1, 3), caption, Table("filter_bank", table))
    return Findings(
        sections=[PageSection("The filter bank", charts=[chart])],
        methods=[
            f"The continuous EEG also passed through {table['low_hz'].nunique()} bands of 1 Hz "
            f"from {table['low_hz'].min()} to {table['high_hz'].max()} Hz (Butterworth of order "
            f"{ORDER} in second-order sections, forwards and backwards). Of each trial's second, "
            "the mean and maximum absolute amplitude and the range were taken."
        ],
    )
