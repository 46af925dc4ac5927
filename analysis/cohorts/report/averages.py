"""The grand averages, in words and charts."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from flipmark.analysis.cohorts.participant import ParticipantSummary
from flipmark.analysis.cohorts.report.scores import Measured
from flipmark.analysis.measures.averages import AMPLITUDE_WINDOW_S
from flipmark.analysis.measures.grand_averages import FEWEST_TO_TEST, GrandAverages, grand_averages
from flipmark.analysis.processing.faster.participants import screen
from flipmark.analysis.report.averages import averages_findings
from flipmark.analysis.report.cleaning import cleaning_findings
from flipmark.analysis.report.content import Findings, Measure
from flipmark.wording import listed


def average_findings(
    summaries: Sequence[ParticipantSummary],
) -> tuple[Findings, Measured, Collection[str]]:
    """Also each participant's amplitude, and those whom the cleaning found to be outliers."""
    screening = screen({each.participant: each.for_group.get("cleaning", []) for each in summaries})
    outliers, cleaned = screening.outliers, cleaning_findings(screening)
    cleaned.methods = []  # Each participant's methods have them, but for the group's counts.
    by_person = {
        each.participant: each.for_group["averages"]
        for each in summaries
        if "averages" in each.for_group and each.participant not in outliers
    }
    if (grand := grand_averages(by_person)) is None:
        text = "No grand average was made: it takes two participants with enough clean epochs."
        nothing = Findings(
            headline="No conclusion can be drawn.", statements=[text], warnings=[text]
        )
        nothing.results["erp"] = {"difference": None, "p_value": None, "peak": None}
        return Findings.joined(nothing, cleaned), {}, outliers

    count = len(grand.participants)
    method = (
        f"The grand difference was tested from onset on, over all channels, by a cluster "
        f"permutation test over {count} participants ({grand.permutations} flips of their signs; "
        "clusters in time of two-sided p < 0.05 by Student's t, weighed by their sum of t²)."
    )
    findings = averages_findings(grand.averages, "", method)
    responders = sum(bool(by_person[who].difference.peak) for who in grand.participants)
    alone = f"Taken alone, {responders} of {count} participants showed a reliable difference."
    if count < FEWEST_TO_TEST:
        findings.headline = f"{responders} of {count} participants showed a reliable difference."
        findings.warnings = []
        findings.statements = [
            f"The grand average has no test: with fewer than {FEWEST_TO_TEST} participants no "
            "outcome could give p < 0.05. It describes these people, and no population."
        ]
    else:
        findings.statements.append(alone)
    findings.results["erp"]["participants"] = count
    findings.methods.insert(0, "In the grand averages, each participant's average counted once.")
    findings.warnings += _warnings(grand)
    explanation = "Each participant counts once. The counts and the intervals are of participants."
    findings.sections = [
        replace(section, title="Grand averages", paragraphs=[explanation])
        for section in findings.sections
    ]
    return Findings.joined(findings, cleaned), _amplitudes(grand), outliers


def _warnings(grand: GrandAverages) -> list[str]:
    warnings = []
    if grand.left_out:
        whom = listed(f"{who} ({why})" for who, why in grand.left_out.items())
        warnings.append(f"Not in the grand averages: {whom}.")
    if grand.partial_channels:
        warnings.append(
            f"Some participants lack {listed(grand.partial_channels)}. A channel is averaged over "
            "those who have it, if at least half do."
        )
    return warnings


def _amplitudes(grand: GrandAverages) -> Measured:
    """Around the largest deflection. Everyone's data choose it, so it favours no group."""
    averages = grand.averages
    assert averages.difference is not None
    peak, times_s = averages.difference.peak, averages.times_s
    sizes_uv = np.abs(averages.difference.wave.mean_uv) * (times_s >= 0)
    clearest = int(averages.difference.clearest_channels[0])
    channel, sample = (
        (peak.channel, peak.sample) if peak else (clearest, sizes_uv[clearest].argmax())
    )
    window = np.abs(times_s - times_s[sample]) <= AMPLITUDE_WINDOW_S
    title = f"Difference on {averages.channels[channel]} near {1e3 * times_s[sample]:.0f} ms (µV)"
    means_uv = grand.differences_uv[:, channel, window].mean(axis=1)
    return {
        who: [
            Measure(
                "amplitude_uv", title, float(size_uv), 0.0, compares_groups=True, is_picked=True
            )
        ]
        for who, size_uv in zip(grand.participants, means_uv, strict=True)
        if np.isfinite(size_uv)
    }
