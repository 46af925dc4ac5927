"""Puts the group's report into its order."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from flipmark.analysis.cohorts.participant import ParticipantSummary
from flipmark.analysis.cohorts.report import averages, scores
from flipmark.analysis.cohorts.results import GroupResults
from flipmark.analysis.report.cleaning import cleaning_findings
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.sessions.answers import answer_findings
from flipmark.analysis.report.sessions.provenance import provenance_findings
from flipmark.analysis.report.starter import starter_findings
from flipmark.wording import counted, listed


def group_findings(
    summaries: Sequence[ParticipantSummary], opening: Findings, quality: Findings, *found: Findings
) -> Findings:
    """Put the group's report together, around its recordings' `quality` and what was `found`.

    `opening` has the warnings so far, and the links.
    """
    outlines = [outline for summary in summaries for outline in summary.outlines]
    decodes = not any("measurements" in each.results for each in found)
    closing = answer_findings(outlines), provenance_findings(outlines, decodes=decodes)
    whole = Findings.joined(opening, quality, *found, *closing)
    # Where the group has a check of its own, that is the one to show, unless someone failed it.
    by_topic = {check.topic: check for check in whole.checks}
    by_topic |= {check.topic: check for check in quality.checks if check.passed is False}
    whose = f"group of {counted(len(summaries), 'participant')}"
    return replace(whole, subject="these recordings", whose=whose, checks=list(by_topic.values()))


def combined_findings(summaries: Sequence[ParticipantSummary], results: GroupResults) -> Findings:
    """Describe the results of a group whose participants were analysed apart."""
    outliers, methods = results.cleaning.outliers, _shared_methods(summaries)
    epoch_counts = _epoch_counts(summaries, outliers)
    starters = [text for each in summaries if (text := each.for_group.get("starter_recipe"))]
    return Findings.joined(
        Findings(title=summaries[0].title, methods=methods, own_methods=epoch_counts),
        averages.grand_average_findings(results.grand),
        # Each participant's methods describe the cleaning already, but for the group's counts.
        replace(cleaning_findings(results.cleaning), methods=[]),
        scores.group_decoding_findings(results.decoding),
        scores.participant_findings(summaries, results.measured, outliers),
        scores.measure_findings(results),
        *map(starter_findings, starters[:1]),
    )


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
    """Say for the methods paragraph how many epochs were averaged, in all and a participant."""
    inliers = [each.results for each in summaries if each.participant not in outliers]
    if not (results := [own for own in inliers if "epochs_kept" in own]):
        return []
    kept = [sum(own["epochs_kept"].values()) for own in results]
    total = sum(sum(own["events"].values()) for own in results)
    span = f"{min(kept):,}" + f" to {max(kept):,}" * (min(kept) < max(kept))
    return [f"Of {total:,} epochs in all, {sum(kept):,} were averaged: {span} a participant."]
