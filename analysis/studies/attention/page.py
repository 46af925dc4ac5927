"""Puts the results of the `attention` analysis into the report's order."""

from dataclasses import replace

from flipmark.analysis.registry import Options
from flipmark.analysis.report.averages import response_findings
from flipmark.analysis.report.cleaning import epoch_cleaning_findings
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.rejection import epoch_methods, rejection_findings
from flipmark.analysis.studies.attention.report import signals
from flipmark.analysis.studies.attention.report.behaviour import behaviour_findings
from flipmark.analysis.studies.attention.report.comparison import comparison_findings
from flipmark.analysis.studies.attention.report.headline import headline_findings
from flipmark.analysis.studies.attention.results import AttentionResults

_TITLE = "Attention to faces and scenes"
_BAD_CHANNELS = (
    "Channels that were flat, marked as bad or, among eight or more, outliers by FASTER's "
    "channel criteria were removed run by run, blind to the labels, and interpolated where "
    "enough others remained."
)


def page(results: AttentionResults | None, options: Options) -> Findings:
    """Describe one participant's results."""
    if results is None:
        return Findings.without_events(_TITLE, "No block was completed while the EEG was recorded.")
    pooled, cleaning = results.pooled, epoch_cleaning_findings(results.cleaning)
    response = response_findings(results.averages)
    statements = [" ".join([response.headline, *response.statements])]
    title = _TITLE if pooled.is_blocked else " against ".join(pooled.conditions.classes[::-1])
    removal = [_BAD_CHANNELS] * (options.clean != "none")
    return Findings.joined(
        Findings(
            title=title[0].upper() + title[1:],
            warnings=pooled.warnings,
            methods=epoch_methods(pooled.epochs, results.rate_hz, removal) + cleaning.methods,
            results={"events": results.rejection.counts["events"].to_dict()},
        ),
        headline_findings(pooled, results.scores),
        comparison_findings(pooled, results.scores),
        behaviour_findings(results.behaviour),
        replace(response, headline="", statements=statements),
        signals.n170_findings(pooled, results.n170),
        signals.band_findings(results.bands, pooled.conditions.classes),
        signals.channel_findings(results.bad_channels),
        replace(cleaning, methods=[]),
        rejection_findings(results.rejection),
    )
