"""Joins the trials of all runs, and works out how their labels were assigned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flipmark.analysis.decoding.folds import takes_turns
from flipmark.analysis.processing import epochs as epoching
from flipmark.analysis.processing.design import Conditions, choose_conditions, decoding_table
from flipmark.analysis.processing.epoch_arrays import EpochPair
from flipmark.analysis.processing.signals import places_of
from flipmark.analysis.studies.attention.runs import AttentionRun, FilteredTrials
from flipmark.errors import InputError
from flipmark.wording import listed

FACE = "face"


def is_face(label: str) -> bool:
    """Tell whether a label means faces, in any case, singular or plural."""
    return label.lower().removesuffix("s") == FACE


@dataclass(frozen=True, slots=True, eq=False)
class PooledTrials:
    """The trials of all runs, on the channels that they share.

    Attributes
    ----------
    epochs : EpochPair
        An epoch for every trial, with the trial table as its metadata.
    trials : DataFrame
        The same rows as `evaluate` takes them, with their `phase`.
    conditions : Conditions
        The classes. Faces come last, so that a difference is face minus the other.
    signals : FilteredTrials or None
        Each trial's band amplitudes and low-passed EEG.
    is_blocked : bool
        Whether every trial lies in a block of one class.
    warnings : list of str
    """

    epochs: EpochPair
    trials: pd.DataFrame
    conditions: Conditions
    signals: FilteredTrials | None
    is_blocked: bool
    warnings: list[str]

    @property
    def phases(self) -> list[int]:
        """List the phases that there are: 1 for single pictures, 2 for superimposed ones."""
        return sorted(self.trials["phase"].unique().tolist())

    @property
    def decoded_trials(self) -> pd.DataFrame:
        """Return the `trials` whose EEG is whole. They are the rows of every evaluation."""
        return self.trials[self.epochs.events["is_whole"]]

    @property
    def blocks_take_turns(self) -> bool:
        """Tell whether the classes alternate from block to block, in every phase."""
        phases = self.trials.drop_duplicates("sequence").groupby(["participant", "phase"])["label"]
        return self.is_blocked and all(takes_turns(labels) for _, labels in phases)

    @property
    def is_confounded_with_time(self) -> bool:
        """Tell whether, in some phase, all blocks of one class come before all of the other."""
        phases = self.trials.groupby(["participant", "phase"])
        changes = phases["label"].agg(lambda labels: int((labels.diff().dropna() != 0).sum()))
        return self.is_blocked and bool(((changes == 1) & (phases["sequence"].nunique() > 2)).any())


def pool(runs: Sequence[AttentionRun], codes: Mapping[str, str]) -> PooledTrials:
    """Join the runs' trials. `codes` is what `--labels` says, and some run must have an event."""
    conditions = _two_classes(runs, codes)
    epochs, warnings = epoching.pool([run.epochs for run in runs], conditions.labels)
    events = epochs.events
    trials = decoding_table(events, conditions).assign(phase=events["phase"].fillna(1).astype(int))
    blocks = events.groupby(["run", "sequence"], dropna=False)["label"]
    is_blocked = bool((trials["sequence"] >= 0).all() and (blocks.nunique() == 1).all())
    if is_blocked:  # However short the blocks are.
        trials["unit"] = trials["sequence"]
        trials["stratum"] = trials.groupby(["participant", "phase"]).ngroup()
        trials["round"] = events.groupby(["participant", "step", "round"]).ngroup()
    signals = _joined_signals(runs, conditions.labels, epochs.channels)
    return PooledTrials(
        epochs, trials, conditions, signals, is_blocked, conditions.warnings + warnings
    )


def _two_classes(runs: Sequence[AttentionRun], codes: Mapping[str, str]) -> Conditions:
    """Choose the classes to compare, with faces last, and refuse more than two."""
    conditions = choose_conditions([run.epochs for run in runs], codes)
    if len(conditions.classes) > 2:
        raise InputError(
            "The attention analysis compares two classes, but there are "
            f"{listed(conditions.classes)}. Use --as erp, or make them two with --labels, as in "
            "1=house,2=face or male=face,female=face,indoor=scene,outdoor=scene."
        )
    labels = sorted(conditions.labels, key=is_face)
    return replace(conditions, labels=labels, classes=sorted(conditions.classes, key=is_face))


def _joined_signals(
    runs: Sequence[AttentionRun], labels: Sequence[str], channels: Sequence[str]
) -> FilteredTrials | None:
    """Join the runs' filtered trials that have one of `labels`, on the shared `channels`."""
    amplitudes_uv, low_passed_uv = [], []
    for run in runs:
        epochs = run.epochs.epochs
        if run.signals is None:
            return None
        if len(epochs.events):
            picks = places_of(channels, epochs.channels)
            wanted = np.ix_(epochs.events["label"].isin(labels).to_numpy(), picks)
            amplitudes_uv.append(run.signals.amplitudes_uv[wanted])
            low_passed_uv.append(run.signals.low_passed_uv[wanted])
            rate_hz = run.signals.rate_hz
    return FilteredTrials(rate_hz, np.concatenate(amplitudes_uv), np.concatenate(low_passed_uv))
