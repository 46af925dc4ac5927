"""The steps of the `erp` analysis, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from flipmark.analysis.decoding.models import chosen_decoders
from flipmark.analysis.erp import epochs as epoching
from flipmark.analysis.erp.cleaning import cleaned_run, without_outliers
from flipmark.analysis.erp.decoding import decode
from flipmark.analysis.erp.design import choose_conditions, trial_table
from flipmark.analysis.erp.epochs import KEPT, RunEpochs
from flipmark.analysis.erp.rejection import epoch_methods, rejection_findings
from flipmark.analysis.erp.response import compare, response_findings
from flipmark.analysis.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Findings, Table
from flipmark.analysis.rsvp.findings import rsvp_findings
from flipmark.analysis.rsvp.signal import Signal, continuous_signal
from flipmark.analysis.rsvp.study import Study, paces_of

_TITLE = "Event-related potentials"


@dataclass(frozen=True, slots=True, eq=False)
class _Prepared:
    epochs: RunEpochs
    signal: Signal | None  # Only where the pace of the events calls for it.
    answers: pd.DataFrame


class ErpAnalysis:
    def prepare(self, recording: Recording, options: Options) -> _Prepared:
        chosen_decoders(options.decoders)  # A misspelt name is refused before the long work.
        if options.clean in (None, "none"):
            run = epoching.epoch_run(recording)
        else:
            run = cleaned_run(recording, classic_z=options.clean == "faster-classic")
        events = run.epochs.events
        if options.labels and not run.is_session:
            events = events[events["label"].isin(list(options.labels.values()))]
        is_needed = any(p.overlaps or p.is_steady or p.is_sustained for p in paces_of(events))
        signal = continuous_signal(recording) if is_needed else None
        answers = recording.answers
        return _Prepared(run, signal, answers[answers["valid"] & ~answers["practice"]])

    def conclude(self, prepared: Sequence[_Prepared], options: Options) -> Findings:
        runs, cleaning = without_outliers([each.epochs for each in prepared])
        if not any(len(run.epochs.events) for run in runs):
            why = "No sequence was completed while the EEG was recorded."
            return Findings.without_events(_TITLE, why)
        conditions = choose_conditions(runs, options.labels)
        epochs, warnings = epoching.pool(runs, conditions.labels)
        trials = trial_table(epochs.events, conditions)
        options.progress("Averaging")
        contrast = compare(epochs, trials, conditions, (epochs.events["status"] == KEPT).to_numpy())
        response = response_findings(epochs, conditions, contrast)
        decoding, scored = decode(epochs, trials, conditions, options)
        events = Table("events", scored.rename(columns={"onset": "onset_s"}))
        numbered = list(enumerate(prepared, start=1))
        study = Study(
            epochs,
            trials,
            conditions,
            contrast,
            scored,
            paces_of(epochs.events),
            {run: each.signal for run, each in numbered if each.signal},
            pd.concat([each.answers.assign(run=run) for run, each in numbered]),
            options,
        )
        rejection = rejection_findings(epochs, conditions)
        rejection.sections[0].tables.append(events)
        return Findings.joined(
            Findings(
                title=_TITLE,
                warnings=[*conditions.warnings, *warnings],
                methods=epoch_methods(epochs, runs, cleaning.methods),
                results={"events": conditions.counts},
            ),
            response,
            decoding,
            rsvp_findings(study),
            replace(cleaning, methods=[]),
            rejection,
        )


ANALYSIS = ErpAnalysis()
