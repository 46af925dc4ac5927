"""All of them, in the report's order."""

from collections.abc import Sequence

from flipmark.analysis.recording import Recording
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.sessions.answers import answer_findings
from flipmark.analysis.report.sessions.audits import audit_findings
from flipmark.analysis.report.sessions.course import course_findings
from flipmark.analysis.report.sessions.provenance import provenance_findings
from flipmark.analysis.report.sessions.timing import timing_findings


def session_findings(outlines: Sequence[Recording]) -> Findings:
    parts = answer_findings, course_findings, timing_findings, audit_findings, provenance_findings
    return Findings.joined(*(part(outlines) for part in parts))
