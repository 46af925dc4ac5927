"""All RSVP results, in the report's order."""

from flipmark.analysis.report.content import Findings
from flipmark.analysis.studies.erp.rsvp.kinds import kind_findings
from flipmark.analysis.studies.erp.rsvp.overlap import overlap_findings
from flipmark.analysis.studies.erp.rsvp.rates import rate_findings
from flipmark.analysis.studies.erp.rsvp.repetitions import repetition_findings
from flipmark.analysis.studies.erp.rsvp.steady_state import steady_state_findings
from flipmark.analysis.studies.erp.rsvp.study import Study


def rsvp_findings(study: Study) -> Findings:
    return Findings.joined(
        rate_findings(study),
        kind_findings(study),
        repetition_findings(study),
        overlap_findings(study),
        steady_state_findings(study),
    )
