"""Describes the steady-state responses."""

from typing import Any

import pandas as pd

from flipmark.analysis.report.content import Chart, Findings, PageSection, Table
from flipmark.analysis.report.drawing import BLUE, ORANGE
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.erp.report.charts import amplitude_grid
from flipmark.analysis.studies.erp.rsvp.steady_state import FLICKER_BAND_HZ, SEGMENT_S, SteadyState
from flipmark.wording import listed

_COLUMNS = ("condition", "frequency_hz", "channel", "amplitude_uv", "p_value", "found")
_MAINS_HZ = (50.0, 60.0)
_HIGHEST_DRAWN_HZ = 70.0


def steady_state_findings(streams: list[SteadyState], flicker: list[SteadyState]) -> Findings:
    """Describe the responses at the rates of presentation, and those to flicker."""
    if not (responses := streams + flicker):
        return Findings()
    rows = pd.DataFrame({key: getattr(each, key) for key in _COLUMNS} for each in responses)
    paragraphs = ["A regular stimulus drives the EEG at its own frequency, and at multiples of it."]
    paragraphs += [
        f"At {response.condition}, a response cannot be told from mains hum of {mains_hz:g} Hz."
        for response in streams
        for mains_hz in _MAINS_HZ
        if abs(response.frequency_hz - mains_hz) < 1
    ]
    table = Table("steady_state", rows, "The clearest channel of each condition.")
    section = PageSection("Steady-state response", paragraphs, [_chart(responses)], [table])
    findings = Findings(sections=[section], results={"steady_state": records(rows)})
    if streams:
        findings.methods.append(
            f"The steady state at the presentation rate was tested for a constant phase over "
            f"{SEGMENT_S:g} s segments (circular T², corrected for the channels)."
        )
    if flicker:
        findings.methods.append(
            f"Flicker was sought at {FLICKER_BAND_HZ[0]:g}–{FLICKER_BAND_HZ[1]:g} Hz in "
            "the spectra after each onset, against the neighbouring frequencies and the other "
            "conditions (t-tests on log power, corrected for channels and frequencies)."
        )
        found = (
            f"{r.frequency_hz:.3g} Hz for {r.condition} on {r.channel}" for r in flicker if r.found
        )
        findings.statements.append(f"There is a steady-state response at {listed(found)}.")
    return findings


def _chart(responses: list[SteadyState]) -> Chart:
    """Draw each condition's spectrum, up to a little beyond the third harmonic of its response."""
    panels = []
    for each in responses:
        highest_hz = min(_HIGHEST_DRAWN_HZ, max(15, 3.3 * each.frequency_hz))
        shown_uv = each.spectrum_uv.truncate(0.5, highest_hz)
        names = {"condition": each.condition, "channel": each.channel}
        rows = pd.DataFrame(names | {"frequency_hz": shown_uv.index, "amplitude_uv": shown_uv})
        panels.append((each, rows))

    def draw_panel(ax: Any, each: SteadyState, rows: pd.DataFrame) -> None:
        """Draw one spectrum, with a dot on a response that was found."""
        ax.plot(rows["frequency_hz"], rows["amplitude_uv"], color=BLUE, lw=1)
        if each.found:
            ax.plot(each.frequency_hz, each.amplitude_uv, "o", color=ORANGE)
        ax.set(title=f"{each.condition}, {each.channel}", xlim=(0, None), ylim=(0, None))

    svg = amplitude_grid(draw_panel, panels, min(3, len(panels)), "Frequency (Hz)", row_in=2.1)
    caption = "Amplitude spectra. A dot marks a response that passed its test."
    return Chart(svg, caption, Table("spectra", pd.concat(rows for _, rows in panels)))
