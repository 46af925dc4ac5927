"""The sections that every participant's report has, whatever its analysis."""

from collections.abc import Sequence

from flipmark.analysis.recording import Recording
from flipmark.analysis.report.answers import answer_findings
from flipmark.analysis.report.audits import audit_findings
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.course import course_findings
from flipmark.analysis.report.provenance import provenance_findings
from flipmark.analysis.report.timing import timing_findings


def session_findings(outlines: Sequence[Recording]) -> Findings:
    parts = answer_findings, course_findings, timing_findings, audit_findings, provenance_findings
    return Findings.joined(*(part(outlines) for part in parts))
