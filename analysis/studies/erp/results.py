"""Computes the results of the `erp` analysis."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import pandas as pd

from flipmark.analysis.decoding.epochs import EpochDecoding, decode
from flipmark.analysis.decoding.models import chosen_decoders
from flipmark.analysis.measures.averages import Averages, condition_averages
from flipmark.analysis.measures.rejection import Rejection, rejection_of
from flipmark.analysis.processing.cleaning import cleaned_run, without_outliers
from flipmark.analysis.processing.design import Conditions, choose_conditions, trial_table
from flipmark.analysis.processing.epoch_arrays import EpochPair
from flipmark.analysis.processing.epochs import KEPT, RunEpochs, pool
from flipmark.analysis.processing.faster.participants import Screening
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.erp.rsvp.signal import Signal, continuous_signal
from flipmark.analysis.studies.erp.rsvp.study import Study, paces_of


@dataclass(frozen=True, slots=True, eq=False)
class ErpRun:
    """One run, reduced to its epochs and its answers."""

    epochs: RunEpochs
    signal: Signal | None  # Only where the pace of the events calls for it.
    answers: pd.DataFrame


@dataclass(frozen=True, slots=True, eq=False)
class ErpResults:
    """One participant's event-related potentials.

    Attributes
    ----------
    all_epochs : EpochPair
        An epoch for every event, with the trial table as its metadata.
    rate_hz : float
        The recordings' sampling rate.
    conditions : Conditions
        The labels that were compared, and their counts.
    averages : Averages
        Its `evokeds` are `mne.Evoked`, and its `difference` has the cluster test and the peak.
    decoding : EpochDecoding
        The single-trial scores on held-out data.
    rsvp : Study
        What only rapid streams show.
    cleaning : Screening
        What FASTER removed, if it was asked for.
    rejection : Rejection
        Why epochs were not averaged.
    warnings : list of str
    """

    all_epochs: EpochPair
    rate_hz: float
    conditions: Conditions
    averages: Averages
    decoding: EpochDecoding
    rsvp: Study
    cleaning: Screening
    rejection: Rejection
    warnings: list[str]

    @property
    def epochs(self) -> mne.BaseEpochs:
        """The epochs that were averaged."""
        return self.all_epochs.measured[(self.all_epochs.events["status"] == KEPT).to_numpy()]


def reduce_run(recording: Recording, options: Options) -> ErpRun:
    """Cut one run into epochs, and keep its continuous EEG if responses overlap or are steady."""
    chosen_decoders(options.decoders)  # A misspelt name is refused before the long work.
    run = cleaned_run(recording, options.clean)
    events, answers = run.epochs.events, recording.answers
    if options.labels and not run.is_session:
        events = events[events["label"].isin(list(options.labels.values()))]
    is_needed = any(p.overlaps or p.is_steady or p.is_sustained for p in paces_of(events))
    signal = continuous_signal(recording) if is_needed else None
    return ErpRun(run, signal, answers[answers["valid"] & ~answers["practice"]])


def compute(prepared: Sequence[ErpRun], options: Options) -> ErpResults | None:
    """Average, test and decode the runs together. Returns None if they hold no event."""
    runs, cleaning = without_outliers([each.epochs for each in prepared])
    if not (rates_hz := [run.rate_hz for run in runs if len(run.epochs.events)]):
        return None
    conditions = choose_conditions(runs, options.labels)
    epochs, warnings = pool(runs, conditions.labels)
    trials = trial_table(epochs.events, conditions)
    options.progress("Averaging")
    averages = condition_averages(epochs.measured, trials, conditions)
    decoding = decode(
        epochs,
        trials,
        options.decoders,
        permutations=options.permutations,
        jobs=options.jobs,
        progress=options.progress,
    )
    numbered = list(enumerate(prepared, start=1))
    study = Study(
        epochs,
        trials,
        conditions,
        averages,
        decoding.events,
        paces_of(epochs.events),
        {run: each.signal for run, each in numbered if each.signal},
        pd.concat([each.answers.assign(run=run) for run, each in numbered]),
        options,
    )
    rejection = rejection_of(epochs, conditions.labels)
    warnings = [*conditions.warnings, *warnings]
    return ErpResults(
        epochs, rates_hz[0], conditions, averages, decoding, study, cleaning, rejection, warnings
    )
