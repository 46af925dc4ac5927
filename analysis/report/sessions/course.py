"""Words how a session went: its sequences, alarms and pauses, and the operator's entries."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from flipmark import events
from flipmark.analysis.measures.timing import count_sequences
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.report.content import Check, Findings, PageSection, Table
from flipmark.wording import counted, listed


def course_findings(recordings: Sequence[Recording]) -> Findings:
    """Say whether every planned sequence was shown, and list what else happened in the runs."""
    rows = [
        (run, round(row.onset, 1), event, text)
        for run, recording in enumerate(recordings, start=1)
        for row in recording.markers.itertuples()
        for event, text in _log_entries(row.marker, row.details)
    ]
    findings, log = Findings(), pd.DataFrame(rows, columns=["run", "time_s", "event", "text"])
    planned, whole = count_sequences(recordings)
    if planned:
        verb = "is" if whole == 1 else "are"
        text = f"{whole} of {counted(planned, 'planned sequence')} {verb} whole."
        kinds = log["event"].value_counts()
        if happened := [counted(kinds[k], k) for k in ("alarm", "redo", "note") if k in kinds]:
            text += f" The log has {listed(happened)}."
        findings.checks.append(Check("Session", whole >= planned, text))
        findings.results["sequences"] = {"planned": planned, "whole": whole}
    if rows:
        caption = "Checks, alarms, pauses and the operator's entries, by their time in the run."
        findings.sections.append(PageSection("Session log", tables=[Table("log", log, caption)]))
    return findings


def _log_entries(marker: str, details: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the event and the text of each line that a marker adds to the session's log."""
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
            order = " Its channels came in another order, and were put back."
            order = order if details.get("columns") else ""
            yield "restart", f"The sender of '{details.get('stream')}' was restarted.{order}"
        case events.KEYBOARD_LOST:
            yield "keyboard", "Another window took the keyboard, so presses may be missing."
        case events.KEYBOARD_BACK:
            yield "keyboard back", ""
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
