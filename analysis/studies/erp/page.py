"""Puts the results of the `erp` analysis into the report's order."""

from dataclasses import replace

from flipmark.analysis.registry import Options
from flipmark.analysis.report.averages import response_findings
from flipmark.analysis.report.cleaning import epoch_cleaning_findings
from flipmark.analysis.report.comparison import comparison_findings
from flipmark.analysis.report.content import Findings, Table
from flipmark.analysis.report.decoding import decoding_findings, no_decoding
from flipmark.analysis.report.rejection import epoch_methods, rejection_findings
from flipmark.analysis.report.starter import starter_findings, starter_recipe
from flipmark.analysis.studies.erp.report.decoding import kind_findings, rate_findings
from flipmark.analysis.studies.erp.report.overlap import overlap_findings
from flipmark.analysis.studies.erp.report.repetitions import repetition_findings
from flipmark.analysis.studies.erp.report.steady_state import steady_state_findings
from flipmark.analysis.studies.erp.results import ErpResults

_TITLE = "Event-related potentials"


def page(results: ErpResults | None, options: Options) -> Findings:
    """Describe one participant's results."""
    if results is None:
        why = "No sequence was completed while the EEG was recorded."
        return Findings.without_events(_TITLE, why)
    cleaning = epoch_cleaning_findings(results.cleaning)
    rejection = rejection_findings(results.rejection)
    events = results.decoding.events.rename(columns={"onset": "onset_s"})
    rejection.sections[0].tables.append(Table("events", events))
    return Findings.joined(
        Findings(
            title=_TITLE,
            warnings=results.warnings,
            methods=epoch_methods(results.all_epochs, results.rate_hz, cleaning.methods),
            results={"events": results.conditions.counts},
        ),
        response_findings(results.averages),
        _decoding_findings(results, options),
        rate_findings(results.rsvp.rates),
        kind_findings(results.rsvp.kinds, results.averages),
        repetition_findings(results.rsvp.repetitions),
        overlap_findings(results.rsvp.overlap),
        steady_state_findings(results.rsvp.steady_states, results.rsvp.flicker),
        replace(cleaning, methods=[]),
        rejection,
        starter_findings(starter_recipe(results.conditions.labels, results.averages.channels)),
    )


def _decoding_findings(results: ErpResults, options: Options) -> Findings:
    """Describe the default decoder's score, and that of any others that were asked for."""
    if isinstance(default := results.decoding.default, str):
        return no_decoding(default)
    findings = decoding_findings(default)
    findings.results["decoding"]["classes"] = results.conditions.classes
    if not options.decoders:
        return findings
    others = comparison_findings(default, results.decoding.others, results.averages.channels)
    return Findings.joined(findings, others)
