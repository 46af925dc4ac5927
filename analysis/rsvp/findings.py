"""All RSVP results, in the report's order."""

from flipmark.analysis.report.content import Findings
from flipmark.analysis.rsvp.groups import group_findings
from flipmark.analysis.rsvp.kinds import kind_findings
from flipmark.analysis.rsvp.overlap import overlap_findings
from flipmark.analysis.rsvp.rates import rate_findings
from flipmark.analysis.rsvp.repetitions import repetition_findings
from flipmark.analysis.rsvp.steady_state import steady_state_findings
from flipmark.analysis.rsvp.study import Study


def rsvp_findings(study: Study) -> Findings:
    kinds, kind_scores = kind_findings(study)
    return Findings.joined(
        rate_findings(study),
        kinds,
        repetition_findings(study),
        group_findings(study, kind_scores),
        overlap_findings(study),
        steady_state_findings(study),
    )
