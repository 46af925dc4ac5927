"""Words and tabulates what the averages show."""

from typing import Any

import pandas as pd

from flipmark.analysis.measures.averages import MIN_EPOCHS, Averages, Difference, Peak
from flipmark.analysis.report.content import Findings, PageSection, Table
from flipmark.analysis.report.wave_charts import WaveCharts
from flipmark.analysis.statistics.clusters import CLUSTER_THRESHOLD_Z
from flipmark.analysis.statistics.permutation import DRAWS
from flipmark.events import STANDARD, TARGET
from flipmark.wording import p_text, signed

_P300_MS = (250, 600)
_TYPICAL_P300_UV = 5
# Against the Muse's forehead reference, the sites behind the ears see the P300 upside down.
_INVERTING_CHANNELS = ("TP9", "TP10")


def response_findings(found: Averages) -> Findings:
    """Describe one participant's averages, and the test of their difference."""
    contrast = found.difference
    if len(found.classes) < 2:
        why_untested = f"every event is of one kind, {found.classes[0]}"
    elif contrast is None:
        why_untested = f"each needs at least {MIN_EPOCHS} clean epochs"
    else:
        why_untested = "they came in so few blocks that condition and time cannot be told apart"
    name = contrast and contrast.wave.evoked.comment
    method = (
        f"The difference ({name}) was tested from onset on, over all "
        f"channels, by a cluster permutation test ({DRAWS} permutations of the labels as they were "
        f"assigned; clusters in time of |z| > {CLUSTER_THRESHOLD_Z:g}, weighed by their sum of "
        "z²). The peak is the largest deflection within a cluster of p < 0.05."
    )
    findings = averages_findings(found, why_untested, method)
    findings.for_group["averages"] = found
    return findings


def averages_findings(averages: Averages, why_untested: str, method: str) -> Findings:
    """Describe averages: with `why_untested` if their difference has no p-value, else `method`."""
    contrast = averages.difference
    charts = WaveCharts(averages)
    findings = _verdict(averages, why_untested)
    findings.lead_charts = charts.at_peak()
    if averages.waves:
        tables = [_extremes_table(averages, contrast)] if contrast else []
        findings.sections.append(
            PageSection("Averages", charts=[charts.by_channel()], tables=tables)
        )
    if contrast:
        findings.methods += [method] * (contrast.p_value is not None)
        findings.results["erp"] = {
            "difference": contrast.wave.evoked.comment,
            "p_value": contrast.p_value,
            "peak": contrast.peak and _peak_values(averages, contrast, contrast.peak),
        }
    return findings


def no_conclusion(why: str) -> Findings:
    """Say, with the sentence `why`, that there is no tested difference to report."""
    findings = Findings(headline="No conclusion can be drawn.", statements=[why], warnings=[why])
    findings.results["erp"] = {"difference": None, "p_value": None, "peak": None}
    return findings


def _peak_values(averages: Averages, contrast: Difference, at: Peak) -> dict[str, Any]:
    """Return the difference wave's channel, latency, amplitude and 95% interval at a point."""
    amplitude_uv = float(contrast.wave.mean_uv[at.channel, at.sample])
    margin_uv = float(contrast.wave.margin_uv[at.channel, at.sample])
    return {
        "channel": averages.channels[at.channel],
        "latency_ms": round(float(averages.times_s[at.sample]) * 1e3, 1),
        "amplitude_uv": amplitude_uv,
        "low_uv": amplitude_uv - margin_uv,
        "high_uv": amplitude_uv + margin_uv,
    }


def _extremes_table(averages: Averages, contrast: Difference) -> Table:
    """Tabulate the lowest and the highest point of the difference on each channel."""
    reliable = contrast.reliable
    rows = [
        _peak_values(averages, contrast, at) | {"reliable": bool(reliable[at.channel, at.sample])}
        for at in contrast.extremes
    ]
    caption = (
        "The lowest and highest point of the difference on each channel, with 95% intervals. Noise "
        "has extremes too: only those marked reliable, which come first, lie in a cluster that "
        "passed the test. Picking an extreme overstates its size a little."
    )
    table = pd.DataFrame(rows).sort_values("reliable", ascending=False, kind="stable")
    return Table("peaks", table, "" if contrast.p_value is None else caption)


def _verdict(averages: Averages, why_untested: str) -> Findings:
    """Say in a headline and a sentence whether the conditions differ, and where most."""
    contrast, classes = averages.difference, averages.classes
    if contrast is None or contrast.p_value is None:
        return no_conclusion(f"No two conditions could be compared: {why_untested}.")

    pair = f"{classes[-1]} and {classes[0]}"
    test = f"{p_text(contrast.p_value)}, corrected for all channels and times"
    if contrast.peak is None:
        return Findings(
            headline=f"The averages for {pair} do not differ reliably.",
            statements=[
                f"Shuffled labels give differences as large ({test}). A weak response may still "
                "be there: more trials or better contact might show it."
            ],
        )
    peak = _peak_values(averages, contrast, contrast.peak)
    text = (
        f"The difference peaks at {signed(peak['amplitude_uv'])} µV on {peak['channel']}, "
        f"{peak['latency_ms']:.0f} ms after onset (95% interval {signed(peak['low_uv'])} to "
        f"{signed(peak['high_uv'])} µV; {test})."
    )
    is_oddball = (classes[0], classes[-1]) == (STANDARD, TARGET)
    if not (is_oddball and _P300_MS[0] <= peak["latency_ms"] <= _P300_MS[1]):
        return Findings(headline=f"The responses to {pair} differ.", statements=[text])
    text += f" A typical P300 is about {_TYPICAL_P300_UV} µV"
    if peak["amplitude_uv"] < 0 and peak["channel"] in _INVERTING_CHANNELS:
        text += ", and negative here if the reference is on the forehead, as a Muse's is"
    return Findings(
        headline="Targets evoked a response at the time of the P300.", statements=[f"{text}."]
    )
