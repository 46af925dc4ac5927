"""The trials of all runs together, and how their labels were assigned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flipmark.analysis.processing import epochs as epoching
from flipmark.analysis.processing.design import Conditions, choose_conditions, trial_table
from flipmark.analysis.processing.epoch_arrays import EpochPair
from flipmark.analysis.processing.signals import places_of
from flipmark.analysis.studies.attention.runs import AttentionRun, Signals
from flipmark.errors import InputError
from flipmark.wording import listed

FACE = "face"


def is_face(label: str) -> bool:
    return label.lower().removesuffix("s") == FACE


@dataclass(frozen=True, slots=True, eq=False)
class Study:
    epochs: EpochPair
    trials: pd.DataFrame  # As `decoding.folds` describes them, and `phase`.
    conditions: Conditions  # Faces come last, so that differences are face minus the other.
    signals: Signals | None
    is_blocked: bool  # Every trial is in a block of one class.
    warnings: list[str]

    @property
    def phases(self) -> list[int]:
        return sorted(self.trials["phase"].unique().tolist())


def is_class_the_same_as_time(study: Study) -> bool:
    """In someone's phase, all blocks of one class come before all of the other."""
    by_phase = study.trials.groupby(["participant", "phase"])
    changes = by_phase["label"].agg(lambda labels: int((labels.diff().dropna() != 0).sum()))
    return study.is_blocked and bool(((changes == 1) & (by_phase["sequence"].nunique() > 2)).any())


def pool(runs: Sequence[AttentionRun], codes: Mapping[str, str]) -> Study:
    """At least one run must have an event."""
    conditions = _conditions(runs, codes)
    epochs, warnings = epoching.pool([run.epochs for run in runs], conditions.labels)
    events = epochs.events
    trials = trial_table(events, conditions).assign(phase=events["phase"].fillna(1).astype(int))
    blocks = events.groupby(["run", "sequence"], dropna=False)["label"]
    is_blocked = bool((trials["sequence"] >= 0).all() and (blocks.nunique() == 1).all())
    if is_blocked:  # However short the blocks are.
        trials["unit"] = trials["sequence"]
        trials["stratum"] = trials.groupby(["participant", "phase"]).ngroup()
        trials["round"] = events.groupby(["participant", "step", "round"]).ngroup()
    signals = _signals(runs, conditions.labels, epochs.channels)
    return Study(epochs, trials, conditions, signals, is_blocked, conditions.warnings + warnings)


def _conditions(runs: Sequence[AttentionRun], codes: Mapping[str, str]) -> Conditions:
    conditions = choose_conditions([run.epochs for run in runs], codes)
    if len(conditions.classes) > 2:
        raise InputError(
            "The attention analysis compares two classes, but there are "
            f"{listed(conditions.classes)}. Use --as erp, or make them two with --labels, as in "
            "1=house,2=face or male=face,female=face,indoor=scene,outdoor=scene."
        )
    labels, classes = (
        sorted(names, key=lambda name: is_face(name))
        for names in (conditions.labels, conditions.classes)
    )
    return replace(conditions, labels=labels, classes=classes)


def _signals(
    runs: Sequence[AttentionRun], labels: Sequence[str], channels: Sequence[str]
) -> Signals | None:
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
    return Signals(rate_hz, np.concatenate(amplitudes_uv), np.concatenate(low_passed_uv))
