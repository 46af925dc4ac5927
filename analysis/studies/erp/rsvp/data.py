"""The data from which the RSVP results are computed."""

from dataclasses import dataclass

import pandas as pd

from flipmark.analysis.processing.design import Conditions
from flipmark.analysis.processing.epoch_arrays import EpochPair
from flipmark.analysis.studies.erp.rsvp.presentation import PresentationRate
from flipmark.analysis.studies.erp.rsvp.signal import ContinuousEeg


@dataclass(frozen=True, slots=True, eq=False)
class RsvpData:
    """One participant's epochs, continuous EEG and answers. Runs count from 1.

    Attributes
    ----------
    epochs : EpochPair
    trials : DataFrame
        A row for each epoch, as the decoders take it: `label` is the number of its class.
    conditions : Conditions
    rates : list of PresentationRate
    signals : dict of int to ContinuousEeg
        Of the runs whose rates call for it.
    answers : DataFrame
        The valid answers, without those of practice.
    """

    epochs: EpochPair
    trials: pd.DataFrame
    conditions: Conditions
    rates: list[PresentationRate]
    signals: dict[int, ContinuousEeg]
    answers: pd.DataFrame

    @property
    def events(self) -> pd.DataFrame:
        """The trial table, with a row for each epoch."""
        return self.epochs.events

    def rates_with_signals(self) -> list[PresentationRate]:
        """Return the rates for which the continuous EEG of every run was kept."""
        runs = self.events["run"]
        return [rate for rate in self.rates if set(runs[rate.rows]) <= set(self.signals)]

    def count_errors(self, rows: pd.Index) -> pd.Series:
        """Return the reported minus the true count of targets, for each sequence among `rows`."""
        shown = self.events.loc[rows, ["run", "sequence"]].drop_duplicates().dropna()
        counts = self.answers[self.answers["kind"] == "count"].merge(shown)
        errors = pd.to_numeric(counts["answer"], errors="coerce") - counts["true_count"]
        return errors.astype(float).dropna()
