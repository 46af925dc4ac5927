"""Describes the overlap-corrected responses."""

from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.measures.averages import Average, channels_by_clarity
from flipmark.analysis.processing.filtering import MEASURING
from flipmark.analysis.report.content import Chart, Findings, PageSection, Table
from flipmark.analysis.report.drawing import BLUE, GREY, INK, ORANGE
from flipmark.analysis.studies.erp.report.charts import amplitude_grid, draw_wave
from flipmark.analysis.studies.erp.rsvp import overlap


def overlap_findings(found: list[overlap.OverlapCorrection]) -> Findings:
    """Describe and draw the corrected responses at each rate."""
    if not found:
        return Findings()
    paragraphs = [
        "At these rates an epoch also holds the responses to its neighbours. A regression on the "
        "continuous EEG gives each picture its own share."
    ]
    if not all(each.rate.is_jittered for each in found):
        paragraphs.append(
            "At a fixed rate every picture has the same neighbours at the same distances, so only "
            "the difference wave can be identified. For the responses themselves, jitter the blank."
        )
    method = (
        "Overlapping responses were separated by least squares on the continuous EEG "
        f"({MEASURING.high_pass_hz:g}–{MEASURING.low_pass_hz:g} Hz), without the samples within "
        f"{1e3 * overlap.ARTEFACT_REACH_S:g} ms of one beyond {overlap.ARTEFACT_SDS:g} robust SDs; "
        f"intervals are from a jackknife over {overlap.JACKKNIFE_PARTS} parts of the recording."
    )
    rates, tables = [], []
    for each in found:
        rate = {"pictures_per_second": each.rate.per_second, "jittered": each.rate.is_jittered}
        waves = [*each.responses, each.difference]
        rates.append(rate | {"waves": [wave.evoked.comment for wave in waves]})
        tables += [pd.DataFrame(rate | _columns(wave)) for wave in [*waves, each.plain]]
    chart = _chart(found, Table("overlap", pd.concat(tables)))
    section = PageSection("Overlap-corrected responses", paragraphs, [chart])
    return Findings(sections=[section], methods=[method], results={"overlap": rates})


def _columns(wave: Average) -> dict[str, Any]:
    """Return a wave as columns of a table, with a row for each channel and time."""
    evoked, mean_uv, margin_uv = wave.evoked, wave.mean_uv.ravel(), wave.margin_uv.ravel()
    return {
        "wave": evoked.comment,
        "channel": np.repeat(evoked.ch_names, evoked.times.size),
        "time_ms": np.tile(1e3 * evoked.times, len(evoked.ch_names)),
        "mean_uv": mean_uv,
        "low_uv": mean_uv - margin_uv,
        "high_uv": mean_uv + margin_uv,
    }


def _chart(found: list[overlap.OverlapCorrection], table: Table) -> Chart:
    """Draw each rate's difference, and any responses, on the channel where it is clearest."""
    waves_uv = [(each.difference.mean_uv, each.difference.margin_uv) for each in found]
    channel = int(channels_by_clarity(*np.mean(waves_uv, axis=0))[0])
    panels = []
    for each in found:
        panels.append((f"{each.rate.name}: difference", {INK: each.difference}))
        if each.responses:
            waves = {GREY: each.plain, BLUE: each.responses[0], ORANGE: each.responses[-1]}
            panels.append((f"{each.rate.name}: responses", waves))

    def draw_panel(ax: Any, title: str, waves: dict[str, Average]) -> None:
        """Draw the waves of one panel, each in the colour that is its key."""
        for colour, wave in waves.items():
            draw_wave(ax, wave, channel, colour)
        ax.set_title(title)
        if len(waves) > 1:
            ax.legend(fontsize=8.5, handlelength=1)

    columns, evoked = min(len(panels), 3 if len(panels) > 4 else 2), found[0].difference.evoked
    caption = (
        f"On {evoked.ch_names[channel]}, where {evoked.comment} is clearest. Bands are "
        "95% intervals at each point."
    )
    svg = amplitude_grid(draw_panel, panels, columns, "Time from onset (ms)")
    return Chart(svg, caption, table)
