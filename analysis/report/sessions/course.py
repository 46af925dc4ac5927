"""How a session went: its sequences, alarms and pauses, and what the operator did and noted."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from flipmark import events
from flipmark.analysis.reading.markers import showings_in
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.resumed import session_of
from flipmark.analysis.report.content import Check, Findings, Section, Table
from flipmark.wording import counted, listed


def course_findings(recordings: Sequence[Recording]) -> Findings:
    planned: dict[object, int] = {}
    whole: defaultdict[object, set[int]] = defaultdict(set)
    rows = []
    for number, recording in enumerate(recordings, start=1):
        if isinstance(count := recording.metadata.get("sequences"), int):
            session = session_of(recording.runs[0])
            planned[session] = count
            whole[session] |= {s.sequence for s in showings_in(recording.markers) if s.is_whole}
        rows += [
            {"run": number, "time_s": round(row.onset, 1), "event": event, "text": text}
            for row in recording.markers.itertuples()
            for event, text in _entries(row.marker, row.details)
        ]
    findings = Findings()
    log = pd.DataFrame(rows, columns=["run", "time_s", "event", "text"])
    if total := sum(planned.values()):
        done = sum(map(len, whole.values()))
        text = f"{done} of {counted(total, 'planned sequence')} are whole."
        kinds = log["event"].value_counts()
        if happened := [counted(kinds[k], k) for k in ("alarm", "redo", "note") if k in kinds]:
            text += f" The log has {listed(happened)}."
        findings.checks.append(Check("Session", done >= total, text))
        findings.results["sequences"] = {"planned": total, "whole": done}
    if rows:
        caption = "Checks, alarms, pauses and the operator's entries, by their time in the run."
        findings.sections.append(Section("Session log", tables=[Table("log", log, caption)]))
    return findings


def _entries(marker: str, details: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    said = str(details.get("text") or details.get("reason") or "")
    match marker:
        case events.SESSION_START if details.get("resumes_at"):
            yield "resumed", f"At sequence {details['resumes_at']}."
        case events.PREFLIGHT_END:
            poor = [f"{c} {how}" for c, how in details.get("contact", {}).items() if how != "good"]
            yield "contact", f"{listed(poor)}." if poor else "Every channel was good at the start."
            yield from (("warning", text) for text in details.get("warnings", ()))
        case events.ALARM_START:
            yield "alarm", said
        case events.ALARM_END:
            yield "alarm over", f"'{details.get('stream')}' is back."
        case events.STREAM_RESTARTED:
            order = " Its channels came in another order, and were put back." * bool(
                details.get("columns")
            )
            yield "restart", f"The sender of '{details.get('stream')}' was restarted.{order}"
        case events.PAUSE_START:
            yield "pause", said
        case events.PAUSE_END:
            yield "pause over", ""
        case events.BLOCK_SPOILED:
            yield "redo", f"Sequence {details.get('sequence')} is not counted. {said}"
        case events.OPERATOR_NOTE:
            yield "note", said
        case events.OPERATOR_CHANNEL:
            verdict = "bad" if details.get("bad") else "good"
            yield "channel", f"{details.get('channel')} was marked as {verdict}."
        case events.SESSION_END if not details.get("completed", True):
            yield "ended early", said
