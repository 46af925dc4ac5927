"""The group's report, in its order."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from flipmark.analysis.cohorts.participant import ParticipantSummary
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
from flipmark.analysis.registry import Options, analysis_named
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.sessions.answers import answer_findings
from flipmark.analysis.report.sessions.provenance import provenance_findings
from flipmark.wording import listed


def group_findings(
    summaries: Sequence[ParticipantSummary],
    analysis: str,
    left_out: Sequence[str],
    opening: Findings,
    options: Options,
) -> Findings:
    if analysis_named(analysis).pools_runs:
        found, measured = _from_pooled_runs(summaries, analysis, options)
    else:
        found, measured = _from_own_results(summaries)
    quality = quality_findings(summaries, left_out)
    outlines = [outline for summary in summaries for outline in summary.outlines]
    whole = Findings.joined(
        replace(opening, subject="these recordings"),
        quality,
        found,
        groups_compared(summaries, measured, options.groups),
        answer_findings(outlines),
        provenance_findings(outlines),
    )
    # Where the group has a check of its own, that is the one to show, unless someone failed it.
    by_topic = {check.topic: check for check in whole.checks}
    by_topic |= {check.topic: check for check in quality.checks if check.passed is False}
    whose = f"group of {len(summaries)} participant{'s' * (len(summaries) > 1)}"
    return replace(whole, whose=whose, checks=list(by_topic.values()))


def _from_own_results(summaries: Sequence[ParticipantSummary]) -> tuple[Findings, Measured]:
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
    opening = Findings(
        title=summaries[0].title,
        methods=_shared_methods(summaries),
        own_methods=_epoch_counts(summaries, outliers),
    )
    return Findings.joined(
        opening,
        averages,
        decoding_findings(summaries),
        participant_findings(summaries, measured, outliers),
        measure_findings(measured),
    ), measured


def _from_pooled_runs(
    summaries: Sequence[ParticipantSummary], analysis: str, options: Options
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


def _shared_methods(summaries: Sequence[ParticipantSummary]) -> list[str]:
    """Give each sentence of the participants' methods once, with whose it is unless everyone's."""
    order: list[str] = []
    for summary in summaries:
        at = 0
        for text in summary.methods:
            order[at:at] = [text] * (text not in order)
            at = order.index(text) + 1
    sentences = ["Each participant was analysed apart."]
    for text in order:
        people = [each.participant for each in summaries if text in each.methods]
        whose = f"participant{'s' * (len(people) > 1)} {listed(people)}"
        if 2 * len(people) > len(summaries):
            whose = f"{len(people)} of {len(summaries)} participants"
        sentences.append(text if len(people) == len(summaries) else f"{text[:-1]} ({whose}).")
    return sentences


def _epoch_counts(summaries: Sequence[ParticipantSummary], outliers: Collection[str]) -> list[str]:
    results = [
        s.results for s in summaries if "epochs_kept" in s.results and s.participant not in outliers
    ]
    if not results:
        return []
    kept, total = (
        [sum(each[key].values()) for each in results] for key in ("epochs_kept", "events")
    )
    span = f"{min(kept):,}" + f" to {max(kept):,}" * (min(kept) < max(kept))
    return [f"Of {sum(total):,} epochs in all, {sum(kept):,} were averaged: {span} a participant."]
