"""Puts the results of the `arousal` analysis into the report's order."""

from collections import Counter

from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Findings
from flipmark.analysis.studies.arousal.report.controls import muscle_findings, sample_findings
from flipmark.analysis.studies.arousal.report.highlights import highlight_findings
from flipmark.analysis.studies.arousal.report.indices import index_findings
from flipmark.analysis.studies.arousal.results import ArousalResults


def page(results: ArousalResults, options: Options) -> Findings:
    """Describe a group's results."""
    options.progress("Drawing")
    viewings = dict(Counter(each.clip.name for each in results.viewings))
    opening = Findings("Arousal", warnings=results.warnings, results={"events": viewings})
    parts = sample_findings, highlight_findings, muscle_findings, index_findings
    return Findings.joined(opening, *(part(results) for part in parts))
