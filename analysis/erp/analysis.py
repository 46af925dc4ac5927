"""The steps of the `erp` analysis, in order."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flipmark.analysis.decoding.models import chosen_decoders
from flipmark.analysis.erp import epochs as epoching
from flipmark.analysis.erp.cleaning import cleaned_run, without_outliers
from flipmark.analysis.erp.decoding import decode
from flipmark.analysis.erp.design import choose_conditions, trial_table
from flipmark.analysis.erp.epochs import KEPT, Epochs, RunEpochs
from flipmark.analysis.erp.rejection import rejection_findings
from flipmark.analysis.erp.response import compare, response_findings
from flipmark.analysis.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Findings, Table
from flipmark.analysis.report.wording import counted, listed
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
        counts = Counter(label for run in runs for label in run.epochs.events["label"])
        if not counts:
            why = "No sequence was completed while the EEG was recorded."
            return Findings.without_events(_TITLE, why)
        conditions = choose_conditions(counts, options.labels, all(r.is_session for r in runs))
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
                methods=_methods(epochs, runs[0].rate_hz, cleaning.methods),
                results={"events": {label: counts[label] for label in conditions.labels}},
            ),
            response,
            decoding,
            rsvp_findings(study),
            replace(cleaning, methods=[]),
            rejection,
        )


ANALYSIS = ErpAnalysis()


def _methods(epochs: Epochs, rate_hz: float, cleaning: Sequence[str]) -> list[str]:
    low_hz, high_hz = epoching.BAND_HZ
    start_s, end_s = epoching.WINDOW_S
    epoch_rate_hz = 1 / (epochs.times_s[1] - epochs.times_s[0])
    decimated = "" if np.isclose(epoch_rate_hz, rate_hz) else f", decimated to {epoch_rate_hz:g} Hz"
    kept = (epochs.events["status"] == KEPT).sum()
    return [
        f"EEG from {counted(len(epochs.channels), 'channel')} ({listed(epochs.channels, 32)}) at "
        f"{rate_hz:g} Hz was band-pass filtered run by run ({low_hz:g}–{high_hz:g} Hz, Butterworth "
        f"of order {epoching.FILTER_ORDER}, zero phase){decimated} and cut into epochs from "
        f"{-start_s * 1e3:g} ms before each onset to {end_s * 1e3:g} ms after it.",
        *cleaning,
        "For the averages, the mean before onset was subtracted, and epochs that were incomplete "
        f"or exceeded ±{epoching.LIMIT_UV:g} µV were rejected; decoding used neither baseline nor "
        "rejection.",
        f"Of {len(epochs.events):,} epochs, {kept:,} were averaged.",
    ]
