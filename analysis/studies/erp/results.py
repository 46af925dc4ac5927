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
from flipmark.analysis.processing.design import Conditions, choose_conditions, decoding_table
from flipmark.analysis.processing.epoch_arrays import EpochPair
from flipmark.analysis.processing.epochs import KEPT, RunEpochs, pool
from flipmark.analysis.processing.faster.participants import Screening
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.erp.rsvp.data import RsvpData
from flipmark.analysis.studies.erp.rsvp.decoding import (
    RateScore,
    TargetKinds,
    compare_kinds,
    score_rates,
)
from flipmark.analysis.studies.erp.rsvp.overlap import OverlapCorrection, correct_overlap
from flipmark.analysis.studies.erp.rsvp.presentation import presentation_rates
from flipmark.analysis.studies.erp.rsvp.repetitions import RepetitionEffects, repetition_effects
from flipmark.analysis.studies.erp.rsvp.signal import ContinuousEeg, continuous_eeg
from flipmark.analysis.studies.erp.rsvp.steady_state import (
    SteadyState,
    flicker_responses,
    stream_responses,
)


@dataclass(frozen=True, slots=True, eq=False)
class ErpRun:
    """One run, reduced to its epochs and its answers."""

    epochs: RunEpochs
    signal: ContinuousEeg | None  # Only where the rate of the events calls for it.
    answers: pd.DataFrame


@dataclass(frozen=True, slots=True, eq=False)
class RsvpResults:
    """What only streams of stimuli show. A part that the design does not allow is empty or None.

    Attributes
    ----------
    rates : list of RateScore
        Decoding and counting at each rate of presentation, from the slowest.
    kinds : TargetKinds or None
        The comparison of the kinds of target.
    repetitions : RepetitionEffects or None
        Habituation, and the gain from pooling a picture's showings.
    overlap : list of OverlapCorrection
        The overlap-corrected responses at each fast rate.
    steady_states, flicker : list of SteadyState
        The response at each fixed rate, and that to the flicker of each condition.
    """

    rates: list[RateScore]
    kinds: TargetKinds | None
    repetitions: RepetitionEffects | None
    overlap: list[OverlapCorrection]
    steady_states: list[SteadyState]
    flicker: list[SteadyState]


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
    rsvp : RsvpResults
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
    rsvp: RsvpResults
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
    run = cleaned_run(recording, options.clean, may_overlap=True, progress=options.progress)
    events, answers = run.epochs.events, recording.answers
    if options.labels and not run.is_session:
        events = events[events["label"].isin(list(options.labels.values()))]
    is_needed = any(r.overlaps or r.is_steady or r.is_sustained for r in presentation_rates(events))
    signal = continuous_eeg(recording, options.progress) if is_needed else None
    return ErpRun(run, signal, answers[answers["valid"] & ~answers["practice"]])


def compute(prepared: Sequence[ErpRun], options: Options) -> ErpResults | None:
    """Average, test and decode the runs together. Returns None if they hold no event."""
    runs, cleaning = without_outliers([each.epochs for each in prepared])
    if not (rates_hz := [run.rate_hz for run in runs if len(run.epochs.events)]):
        return None
    conditions = choose_conditions(runs, options.labels)
    epochs, warnings = pool(runs, conditions.labels)
    trials = decoding_table(epochs.events, conditions)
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
    signals = {run: each.signal for run, each in enumerate(prepared, 1) if each.signal}
    answers = pd.concat(each.answers.assign(run=run) for run, each in enumerate(prepared, 1))
    data = RsvpData(epochs, trials, conditions, presentation_rates(epochs.events), signals, answers)
    rsvp = RsvpResults(
        score_rates(data, options),
        compare_kinds(data, options),
        repetition_effects(data, averages.difference, decoding.events),
        correct_overlap(data, options),
        stream_responses(data),
        flicker_responses(data),
    )
    rejection = rejection_of(epochs, conditions.labels)
    warnings = [*conditions.warnings, *warnings]
    return ErpResults(
        epochs, rates_hz[0], conditions, averages, decoding, rsvp, cleaning, rejection, warnings
    )
