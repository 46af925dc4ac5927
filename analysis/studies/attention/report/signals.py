"""What was done to the signal: filters, bad channels, and the filter bank's amplitudes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.processing import epochs as epoching
from flipmark.analysis.report.content import Chart, Findings, Section, Table
from flipmark.analysis.report.drawing import COLOURS, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.report.rejection import epoch_methods
from flipmark.analysis.studies.attention import filter_bank
from flipmark.analysis.studies.attention.runs import AttentionRun
from flipmark.analysis.studies.attention.study import Study
from flipmark.wording import counted, listed


def signal_methods(study: Study, runs: Sequence[AttentionRun], clean: str | None) -> list[str]:
    removal = (
        "Channels that were flat, marked as bad or, among eight or more, outliers by FASTER's "
        "channel criteria were removed run by run, blind to the labels, and interpolated where "
        "enough others remained."
    )
    rate_hz = next(run.epochs.rate_hz for run in runs if len(run.epochs.epochs.events))
    return epoch_methods(study.epochs, rate_hz, [removal] * (clean != "none"))


def channel_findings(runs: Sequence[AttentionRun]) -> Findings:
    rows = pd.DataFrame(
        [
            (number, run.epochs.file_name, name, why, name not in run.epochs.dead_channels)
            for number, run in enumerate(runs, start=1)
            for name, why in run.bad_channels.items()
        ],
        columns=["run", "file", "channel", "reason", "interpolated"],
    )
    findings = Findings(results={"bad_channels": records(rows)})
    if len(rows):
        caption = "No model saw these channels' signals. One that is not interpolated is left out."
        findings.sections = [Section("Bad channels", tables=[Table("bad_channels", rows, caption)])]
    if len(rebuilt := rows[rows["interpolated"].astype(bool)]):
        findings.warnings.append(
            f"Bad in {counted(rebuilt['run'].nunique(), 'run')}, and interpolated from the other "
            f"channels: {listed(rebuilt['channel'].unique())}."
        )
    return findings


def band_findings(study: Study) -> Findings:
    assert study.signals is not None
    bands_hz, channels = (
        np.array(filter_bank.bands_hz(study.signals.rate_hz)),
        study.epochs.channels,
    )
    columns = [f"{measure}_uv" for measure in filter_bank.MEASURES]
    kept, parts = study.trials[study.epochs.events["status"] == epoching.KEPT], []
    for (phase, label), own in kept.groupby(["phase", "label"]):
        means_uv = study.signals.amplitudes_uv[own.index].mean(axis=0, dtype=np.float64)
        where = {
            "phase": phase,
            "label": study.conditions.classes[label],
            "channel": np.repeat(channels, len(bands_hz)),
            "low_hz": np.tile(bands_hz[:, 0], len(channels)),
            "high_hz": np.tile(bands_hz[:, 1], len(channels)),
        }
        values = dict(zip(columns, means_uv.reshape(-1, len(columns)).T, strict=True))
        parts.append(pd.DataFrame(where | values))
    if not parts:
        return Findings()
    table = pd.concat(parts, ignore_index=True)

    def draw(axes: Any) -> None:
        for ax, measure, column in zip(axes[0], filter_bank.MEASURES, columns, strict=True):
            for colour, name in zip(COLOURS, study.conditions.classes, strict=False):
                spectrum = table[table["label"] == name].groupby("low_hz")[column].mean()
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
        sections=[Section("The filter bank", charts=[chart])],
        methods=[
            f"The continuous EEG also passed through {len(bands_hz)} bands of 1 Hz from "
            f"{bands_hz[0, 0]} to {bands_hz[-1, 1]} Hz (Butterworth of order {filter_bank.ORDER} "
            "in second-order sections, forwards and backwards). Of each trial's second, the mean "
            "and maximum absolute amplitude and the range were taken."
        ],
    )
