"""Which events are compared, and how their labels were assigned."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from flipmark.analysis.processing.epochs import RunEpochs
from flipmark.errors import InputError
from flipmark.events import STANDARD, TARGET, is_target
from flipmark.wording import listed

_RARE_RATIO = 2 / 3
# Labels that change less than half as often as random ones would were assigned in blocks.
_BLOCKED_CHANGE_RATIO = 0.5
_FEWEST_EXPECTED_CHANGES = 10


@dataclass(frozen=True, slots=True)
class Conditions:
    """The labels that are compared. The difference is the last of `classes` minus the first."""

    labels: list[str]
    classes: list[str]  # As `labels`, but all kinds of target are one class.
    warnings: list[str]
    counts: dict[str, int]  # Of each of `labels`.


def choose_conditions(runs: Sequence[RunEpochs], codes: Mapping[str, str]) -> Conditions:
    """Choose the labels to compare. `codes` has already renamed the events that it names."""
    counts = Counter(label for run in runs for label in run.epochs.events["label"])
    named = list(dict.fromkeys(codes.values()))
    seen = [label for label, _ in counts.most_common()]
    oddball = [label for label in seen if class_name(label) in (STANDARD, TARGET)]
    warnings = []
    if named and seen and not set(named) & set(seen):
        raise InputError(
            f"--labels names the markers {listed(codes)}, but the recording has only "
            f"{_with_counts(seen, counts)}. Name some of those."
        )
    if absent := [label for label in named if label not in counts]:
        warnings.append(f"No event was found for {listed(absent)}.")
    if all(run.is_session for run in runs):
        labels = sorted(seen)
    elif named:
        labels = [label for label in named if label in counts]
    elif oddball:
        labels = sorted(oddball)
    else:
        labels = sorted([seen[0], *_second_condition(seen, runs)])
        warnings.append(
            f"The markers have no names, so the most frequent were used: {listed(labels)}. "
            "Name them with --labels, as in --labels 1=standard,2=target."
        )
    if unused := [label for label in seen if label not in labels]:
        warnings.append(f"Other markers were not analysed: {_with_counts(unused, counts)}.")

    classes = list(dict.fromkeys(map(class_name, labels)))
    if len(classes) == 2 and counts[classes[0]] < _RARE_RATIO * counts[classes[1]]:
        classes.reverse()
    classes.sort(key=lambda name: {STANDARD: -1, TARGET: 1}.get(name, 0))
    labels.sort(key=lambda label: classes.index(class_name(label)))
    return Conditions(labels, classes, warnings, {label: counts[label] for label in labels})


def decoding_table(events: pd.DataFrame, conditions: Conditions) -> pd.DataFrame:
    """Turn `events` into the columns that `flipmark.analysis.decoding.folds` splits by."""

    def code(*columns: str) -> pd.Series:
        """Number the trials by their values in `columns`."""
        return trials.groupby(list(columns), sort=False, dropna=False).ngroup()

    numbers = {label: conditions.classes.index(class_name(label)) for label in conditions.labels}
    trials = events.assign(
        label=events["label"].map(numbers).astype(int), row=np.arange(len(events))
    )
    if not trials.duplicated(["run", "sequence"]).any():  # Numbered trials, and no sequences.
        trials["sequence"] = pd.NA
    # Without details, repetitions cannot be recognised, but sequences still can.
    described = trials["sequence_id"].notna() & trials["position"].notna()
    identity = code("participant", "plan", "step", "sequence_id")
    sequence = identity.where(described, len(trials) + code("run", "sequence"))
    trials["stratum"] = sequence
    trials["sequence"] = sequence.where(trials["sequence"].notna(), -1)
    trials["unit"] = code("stratum", "position", "label").where(
        described, len(trials) + trials["row"]
    )
    if is_blocked := _comes_in_blocks(trials):
        trials["unit"] = (code("run", "sequence", "label").diff() != 0).cumsum()
        trials["stratum"] = code("participant")
        trials["round"] = code("participant", "step", "round")
    columns = ["label", "participant", "sitting", "run", "sequence", "start_s", "end_s", "unit"]
    has_rounds = is_blocked and not events["round"].hasnans
    return trials[[*columns, "stratum", *["round"] * has_rounds]]


def _second_condition(labels: Sequence[str], runs: Sequence[RunEpochs]) -> list[str]:
    """Return the next label that is not merely another name for the first one's events."""
    events = max((run.epochs.events for run in runs), key=len)
    first_s = events.loc[events["label"] == labels[0], "onset"]
    reach_s = np.fmin(0.1, first_s.diff().median() / 4)  # In a fast stream, all have neighbours.

    def coincides_with_first(label: str) -> bool:
        """Tell whether most events of `label` come together with one of the first label."""
        own_s = events.loc[events["label"] == label, "onset"]
        distances_s = np.subtract.outer(own_s.to_numpy()[:200], first_s.to_numpy())
        return bool(distances_s.size and (np.abs(distances_s).min(axis=1) < reach_s).mean() > 0.5)

    return list(islice((label for label in labels[1:] if not coincides_with_first(label)), 1))


def _comes_in_blocks(trials: pd.DataFrame) -> bool:
    """Tell whether the labels change far less often than random ones would."""
    expected = len(trials) * (1 - (trials["label"].value_counts(normalize=True) ** 2).sum())
    changes = (trials["label"].diff().dropna() != 0).sum()
    return bool(expected >= _FEWEST_EXPECTED_CHANGES and changes < _BLOCKED_CHANGE_RATIO * expected)


def class_name(label: str) -> str:
    """Name a label's class: itself, except that all kinds of target are one class."""
    return TARGET if is_target(label) else label


def _with_counts(labels: Sequence[str], counts: Counter[str]) -> str:
    """List the labels in a sentence, each with its count."""
    return listed(f"'{label}' ({counts[label]})" for label in labels)
