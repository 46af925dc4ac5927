"""The steps of the `attention` analysis, in order."""

from collections.abc import Sequence
from dataclasses import replace

from flipmark.analysis.measures.averages import condition_averages
from flipmark.analysis.measures.rejection import rejection_of
from flipmark.analysis.processing.cleaning import without_outliers
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.report.averages import response_findings
from flipmark.analysis.report.cleaning import epoch_cleaning_findings
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.rejection import rejection_findings
from flipmark.analysis.studies.attention.models import chosen_models
from flipmark.analysis.studies.attention.report.behaviour import behaviour_findings
from flipmark.analysis.studies.attention.report.comparison import comparison_findings
from flipmark.analysis.studies.attention.report.headline import headline_findings
from flipmark.analysis.studies.attention.report.n170 import n170_findings
from flipmark.analysis.studies.attention.report.signals import (
    band_findings,
    channel_findings,
    signal_methods,
)
from flipmark.analysis.studies.attention.runs import AttentionRun, reduce_run
from flipmark.analysis.studies.attention.scoring import score_all
from flipmark.analysis.studies.attention.study import pool

_TITLE = "Attention to faces and scenes"


def prepare(recording: Recording, options: Options) -> AttentionRun:
    chosen_models(options.decoders)  # A misspelt name is refused before the long work.
    return reduce_run(recording, options)


def conclude(runs: Sequence[AttentionRun], options: Options) -> Findings:
    if not any(len(run.epochs.epochs.events) for run in runs):
        why = "No block was completed while the EEG was recorded."
        return Findings.without_events(_TITLE, why)
    screened, screening = without_outliers([run.epochs for run in runs])
    cleaning = epoch_cleaning_findings(screening)
    runs = [replace(run, epochs=own) for run, own in zip(runs, screened, strict=True)]
    study = pool(runs, options.labels)
    epochs, conditions = study.epochs, study.conditions
    scores = score_all(study, chosen_models(options.decoders), options)

    options.progress("Averaging")
    response = response_findings(condition_averages(epochs.measured, study.trials, conditions))
    statements = [" ".join([response.headline, *response.statements])]
    counts = epochs.events["label"].value_counts()
    opening = Findings(
        title=_TITLE if study.is_blocked else " against ".join(conditions.classes[::-1]),
        warnings=study.warnings,
        methods=signal_methods(study, runs, options.clean) + cleaning.methods,
        results={"events": {label: int(counts[label]) for label in conditions.labels}},
    )
    opening.title = opening.title[0].upper() + opening.title[1:]
    return Findings.joined(
        opening,
        headline_findings(study, scores),
        comparison_findings(study, scores),
        behaviour_findings(epochs.events),
        replace(response, headline="", statements=statements),
        n170_findings(study),
        band_findings(study),
        channel_findings(runs),
        replace(cleaning, methods=[]),
        rejection_findings(rejection_of(epochs, conditions.labels)),
    )
