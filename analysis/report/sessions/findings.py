"""Puts the sections on the sessions into the report's order."""

from collections.abc import Sequence

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.sessions.amplifier import amplifier_findings
from flipmark.analysis.report.sessions.answers import answer_findings
from flipmark.analysis.report.sessions.audits import audit_findings
from flipmark.analysis.report.sessions.course import course_findings
from flipmark.analysis.report.sessions.provenance import provenance_findings
from flipmark.analysis.report.sessions.timing import timing_findings


def session_findings(outlines: Sequence[Recording], found: Findings) -> Findings:
    """Make the sections that follow those `found` by an analysis."""
    return Findings.joined(
        answer_findings(outlines),
        course_findings(outlines),
        timing_findings(outlines),
        amplifier_findings(outlines),
        audit_findings(outlines, found.results.get("epochs_kept")),
        provenance_findings(outlines, decodes="measurements" not in found.results),
    )


def recording_findings(outlines: Sequence[Recording]) -> Findings:
    """Make the sections on the recordings alone, for a report that has no use for answers."""
    parts = (
        audit_findings,
        course_findings,
        timing_findings,
        amplifier_findings,
        provenance_findings,
    )
    return Findings.joined(*(part(outlines) for part in parts))
