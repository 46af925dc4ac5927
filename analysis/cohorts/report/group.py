"""The group's report, in its order."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from flipmark.analysis.cohorts.participant import Summary
from flipmark.analysis.cohorts.report.averages import average_findings
from flipmark.analysis.cohorts.report.groups import groups_compared
from flipmark.analysis.cohorts.report.quality import quality_findings
from flipmark.analysis.cohorts.report.scores import (
    Measured,
    decoding_findings,
    measure_findings,
    own_scores,
    participant_findings,
)
from flipmark.analysis.registry import Options, analysis_named, pools_runs
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.sessions.answers import answer_findings
from flipmark.analysis.report.sessions.provenance import provenance_findings


def group_findings(
    summaries: Sequence[Summary],
    analysis: str,
    left_out: Sequence[str],
    warnings: Sequence[str],
    options: Options,
) -> Findings:
    if pools_runs(analysis):
        found, measured = _from_pooled_runs(summaries, analysis, options)
    else:
        found, measured = _from_own_results(summaries)
    quality = quality_findings(summaries, left_out)
    outlines = [outline for summary in summaries for outline in summary.outlines]
    whole = Findings.joined(
        Findings(subject="these recordings", warnings=list(warnings)),
        quality,
        found,
        groups_compared(summaries, measured, options.groups),
        answer_findings(outlines),
        provenance_findings(outlines),
    )
    # Where the group has a check of its own, that is the one to show, unless someone failed it.
    by_topic = {check.topic: check for check in whole.checks}
    by_topic |= {check.topic: check for check in quality.checks if check.passed is False}
    return replace(whole, checks=list(by_topic.values()))


def _from_own_results(summaries: Sequence[Summary]) -> tuple[Findings, Measured]:
    averages, amplitudes, outliers = average_findings(summaries)
    scores = own_scores(summaries)
    measured = {
        each.participant: [
            *scores.get(each.participant, ()),
            *each.measures,
            *amplitudes.get(each.participant, ()),
        ]
        for each in summaries
    }
    opening = Findings(title=summaries[0].title, methods=_shared_methods(summaries))
    return Findings.joined(
        opening,
        averages,
        decoding_findings(summaries),
        participant_findings(summaries, measured, outliers),
        measure_findings(measured),
    ), measured


def _from_pooled_runs(
    summaries: Sequence[Summary], analysis: str, options: Options
) -> tuple[Findings, Measured]:
    runs = [run for summary in summaries for run in summary.prepared]
    found = analysis_named(analysis).conclude(runs, options)
    scored = found.results.get("participants")
    if isinstance(scored, dict):  # The analysis has scored each one itself.
        return found, own_scores(summaries, found.results["decoding"], scored)
    measured = own_scores(summaries)
    if not measured:
        return found, measured
    return Findings.joined(found, participant_findings(summaries, measured, ())), measured


def _shared_methods(summaries: Sequence[Summary]) -> list[str]:
    """The sentences that hold for most. Each participant's report has their own counts."""
    sentences = pd.Series([text for each in summaries for text in dict.fromkeys(each.methods)])
    counts = sentences.value_counts(sort=False)
    return ["Each participant was analysed apart.", *counts.index[counts > len(summaries) / 2]]
