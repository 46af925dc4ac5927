"""Words how good each participant's recordings are, and what was left out."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.cohorts.participant import ParticipantSummary
from flipmark.analysis.measures.timing import duration_min
from flipmark.analysis.report.content import Check, Findings, PageSection, Table
from flipmark.analysis.report.records import records
from flipmark.wording import counted, listed

_MOST_WARNINGS_AT_THE_TOP = 5
_CAPTION = "Each id opens that participant's own report, which explains any failed check."


def quality_findings(summaries: Sequence[ParticipantSummary], left_out: Sequence[str]) -> Findings:
    """Make the table of recording quality, and gather the participants' checks and warnings."""
    left_out = [*left_out, *(text for each in summaries for text in each.left_out)]
    rows = pd.DataFrame(map(_quality_row, summaries))
    shown = rows.drop(columns="report").dropna(axis=1, how="all")
    links = {each.participant: each.report for each in summaries}
    tables = [Table("quality", shown, _CAPTION, links)]
    said = pd.DataFrame(
        [(each.participant, text) for each in summaries for text in each.warnings],
        columns=["participant", "warning"],
    )
    whose = said.groupby("warning", sort=False)["participant"].agg(list)
    warnings = [f"{_people_text(people, len(summaries))}: {text}" for text, people in whose.items()]
    if len(warnings) > _MOST_WARNINGS_AT_THE_TOP:
        count = counted(said["participant"].nunique(), "participant")
        warnings = [f"There are warnings about {count}: see Recording quality."]
        tables.append(Table("participant_warnings", said, "The warnings of their own reports."))
    return Findings(
        warnings=[*left_out, *warnings],
        checks=_group_checks(summaries),
        sections=[PageSection("Recording quality", tables=tables)],
        results={"quality": records(rows), "left_out": left_out},
    )


def _quality_row(summary: ParticipantSummary) -> dict[str, Any]:
    """Return one participant's row of the table of recording quality."""
    runs, results = [outline.runs[0] for outline in summary.outlines], summary.results
    events, timing = sum(results["events"].values()), results.get("timing", {})
    samples = sum(run.sample_count for run in runs)
    kept = sum(results["epochs_kept"].values()) if "epochs_kept" in results else None
    return {
        "participant": summary.participant,
        "report": summary.report,
        "runs": len(runs),
        "length_min": duration_min(runs),
        "events": events,
        "clean_epochs_percent": _percent(kept, events),
        "lost_samples_percent": _percent(timing.get("lost_samples"), samples),
        "late_frames_percent": _percent(timing.get("late_frames"), timing.get("flips")),
        "warnings": len(summary.warnings),
        "failed_checks": ", ".join(c.topic for c in summary.checks if c.passed is False) or "none",
    }


def _percent(part: int | None, whole: int | None) -> float | None:
    """Return `part` as a percentage of `whole`, or None if either is unknown."""
    return None if part is None or not whole else 100 * part / whole


def _people_text(people: Sequence[str], total: int) -> str:
    """Name the participants at the start of a sentence, or say that they are all of them."""
    if len(people) == total:
        return "Every participant"
    return f"Participant{'s' * (len(people) > 1)} {listed(people)}"


def _group_checks(summaries: Sequence[ParticipantSummary]) -> list[Check]:
    """Merge the participants' checks into one for each topic, which fails if anyone's did."""
    by_topic: defaultdict[str, dict[str, Check]] = defaultdict(dict)
    for summary in summaries:
        for check in summary.checks:
            by_topic[check.topic][summary.participant] = check
    checks = []
    for topic, own in by_topic.items():
        failed = [who for who, check in own.items() if check.passed is False]
        passed = sum(check.passed is True for check in own.values())
        if failed:
            text = f"{len(failed)} of {len(own)} participants failed this check ({listed(failed)})."
            checks.append(Check(topic, False, f"{text} Of {failed[0]}: {own[failed[0]].text}"))
        elif passed:
            text = f"Passed for {passed} of {counted(len(own), 'participant')}"
            unknown = passed < len(own)
            text += "; the others' files cannot tell." if unknown else "."
            checks.append(Check(topic, None if unknown else True, text))
        else:
            checks.append(next(iter(own.values())))
    return checks
