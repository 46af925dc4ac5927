"""The steps of the `attention` analysis, in order."""

from collections.abc import Sequence
from dataclasses import replace

from flipmark.analysis.attention.models import chosen_models
from flipmark.analysis.attention.report.behaviour import behaviour_findings
from flipmark.analysis.attention.report.comparison import comparison_findings
from flipmark.analysis.attention.report.headline import headline_findings
from flipmark.analysis.attention.report.n170 import n170_findings
from flipmark.analysis.attention.report.signals import (
    band_findings,
    channel_findings,
    signal_methods,
)
from flipmark.analysis.attention.runs import AttentionRun, reduce_run
from flipmark.analysis.attention.scoring import score_all
from flipmark.analysis.attention.study import pool
from flipmark.analysis.erp.cleaning import without_outliers
from flipmark.analysis.erp.epochs import KEPT
from flipmark.analysis.erp.rejection import rejection_findings
from flipmark.analysis.erp.response import compare, response_findings
from flipmark.analysis.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Findings

_TITLE = "Attention to faces and scenes"


class AttentionAnalysis:
    def prepare(self, recording: Recording, options: Options) -> AttentionRun:
        chosen_models(options.decoders)  # A misspelt name is refused before the long work.
        return reduce_run(recording, options)

    def conclude(self, runs: Sequence[AttentionRun], options: Options) -> Findings:
        if not any(len(run.epochs.epochs.events) for run in runs):
            why = "No block was completed while the EEG was recorded."
            return Findings.without_events(_TITLE, why)
        screened, cleaning = without_outliers([run.epochs for run in runs])
        runs = [replace(run, epochs=own) for run, own in zip(runs, screened, strict=True)]
        study = pool(runs, options.labels)
        epochs, conditions = study.epochs, study.conditions
        scores = score_all(study, chosen_models(options.decoders), options)

        options.progress("Averaging")
        is_kept = (epochs.events["status"] == KEPT).to_numpy()
        contrast = compare(epochs, study.trials, conditions, is_kept)
        response = response_findings(epochs, conditions, contrast)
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
            rejection_findings(epochs, conditions),
        )


ANALYSIS = AttentionAnalysis()
