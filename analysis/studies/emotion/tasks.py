"""Decides which classes are compared, and what must be held out for an honest score.

A comparison is called `task` here and in results.json, though it is no task of a session.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import pandas as pd

from flipmark.analysis.decoding import plans
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.measures.behaviour import NEGATIVE, POSITIVE
from flipmark.analysis.studies.emotion.pooling import PooledWindows, stray_labels
from flipmark.analysis.studies.emotion.runs import RATINGS
from flipmark.analysis.studies.emotion.windows import BASELINES, EYES_CLOSED, EYES_OPEN

VALENCE_OF = dict.fromkeys(POSITIVE, "positive") | dict.fromkeys(NEGATIVE, "negative")

_MIDDLE_RATING = 5.0


@dataclass(frozen=True, slots=True, eq=False)
class EmotionTask:
    """One comparison: the classes to tell apart, their windows, and how those are held out.

    Attributes
    ----------
    name : str
        As in "sad against eyes open".
    classes : list of str
        Their names, in the order of the numbers in `trials["label"]`.
    trials : DataFrame
        The windows as `evaluate` takes them. The index is their row among the pooled windows.
    plan : callable
        Splits `trials` into folds.
    baseline : str or None
        The label of the baseline, if that is one of the classes.
    is_repeat : bool
        Whether it repeats another comparison, with participants held out instead.
    """

    name: str
    classes: list[str]
    trials: pd.DataFrame
    plan: plans.Plan
    baseline: str | None = None
    is_repeat: bool = False

    def across_participants(self) -> "EmotionTask":
        """Return the same comparison with whole participants held out."""
        name = f"{self.name} across participants"
        return replace(self, name=name, plan=plans.across_participants, is_repeat=True)


def tasks_of(pooled: PooledWindows) -> list[EmotionTask]:
    """List the comparisons that the labels allow, the main one first. Any takes two labels."""
    if pooled.is_deap:
        return _deap_tasks(pooled.windows)
    windows, shown = pooled.windows, pooled.windows["label"]
    labels = sorted(set(shown) - {*BASELINES, *stray_labels(windows)})
    baselines = [name for name in BASELINES if name in set(shown)]
    if not labels:  # Eyes open against closed is all that is left to ask.
        labels, baselines = baselines, []
    tasks = []
    if len(labels) > 1:
        name = " against ".join(reversed(labels)) if len(labels) == 2 else "emotions"
        tasks.append(_new_task(name, windows, shown, labels))
        if windows["participant"].nunique() > 1 and tasks[0].plan is not plans.across_participants:
            tasks.append(tasks[0].across_participants())
    side = shown.str.lower().map(VALENCE_OF)
    if len(labels) > 2 and side.nunique() == 2:
        task = _new_task("positive against negative", windows, side, ["negative", "positive"])
        tasks.append(replace(task, plan=tasks[0].plan))
    for baseline in baselines:
        eyes = {EYES_OPEN: "eyes open", EYES_CLOSED: "eyes closed"}[baseline]
        for label in labels:
            task = _new_task(f"{label} against {eyes}", windows, shown, [baseline, label])
            tasks.append(replace(task, baseline=baseline))
    return tasks


def time_confound(pooled: PooledWindows, task: EmotionTask) -> str | None:
    """Say why a comparison's classes cannot be told from the passing of time, or return None."""
    first_class = task.trials[task.trials["label"] == 0]
    if task.baseline and first_class["unit"].nunique() == first_class["run"].nunique():
        return "the baseline is one stretch of the session"
    return order_confound(pooled.orders, task.plan is plans.across_participants)


def order_confound(orders: Mapping[str, Sequence[str]], is_across: bool) -> str | None:
    """Say why the order of the blocks ties their label to time, or return None if it does not.

    `orders` has each session's labels, and `is_across` tells whether participants are held out.
    """

    def is_sorted(order: Sequence[str]) -> bool:
        """Tell whether the blocks of each label follow one another."""
        return len(list(groupby(order))) == len(set(order))

    def is_part_of_longest(order: Sequence[str]) -> bool:
        """Tell whether an order is the longest one, but for blocks that its session lost."""
        rest = iter(longest)
        return all(label in rest for label in order)

    longest = max(orders.values(), key=len)
    if len(set(longest)) < 2:
        return None
    is_single = all(map(is_part_of_longest, orders.values()))
    if is_single and len(orders) > 1:
        return "every session had its blocks in the same order"
    if (is_single or not is_across) and all(map(is_sorted, orders.values())):
        return "each label fills one stretch of the session"
    return None


def _new_task(
    name: str, windows: pd.DataFrame, labels: pd.Series, classes: list[str]
) -> EmotionTask:
    """Make a comparison that holds out blocks, or participants if most have too few blocks."""
    trials = _trial_table(windows, labels, classes)
    try:
        _, left_out = plans.within_participants(trials, len(classes))
        is_across = 2 * len(left_out) > trials["participant"].nunique()
    except CannotEvaluateError:
        is_across = True
    is_across &= trials["participant"].nunique() > 1
    plan = plans.across_participants if is_across else _holding_out("block")
    return EmotionTask(name, classes, trials, plan)


def _deap_tasks(windows: pd.DataFrame) -> list[EmotionTask]:
    """Compare high with low on each of DEAP's ratings, within and across participants."""
    classes, tasks = ["low", "high"], []
    for rating in RATINGS:
        is_high = (windows[rating] > _MIDDLE_RATING).where(windows[rating].notna())
        trials = _trial_table(windows, is_high.map({False: "low", True: "high"}), classes)
        tasks.append(EmotionTask(rating, classes, trials, _holding_out("trial")))
    if windows["participant"].nunique() == 1:
        return tasks
    return tasks + [task.across_participants() for task in tasks]


def _trial_table(windows: pd.DataFrame, labels: pd.Series, classes: list[str]) -> pd.DataFrame:
    """Tabulate the windows that belong to `classes`, with the columns that `evaluate` needs.

    Labels were assigned to blocks, within participants, so that is how they are permuted.
    """
    own = windows[labels.isin(classes)]
    rounds = ["round"] * bool((own["round"] >= 0).all())
    return own[["participant", "sitting", "run", "start_s", "end_s", *rounds]].assign(
        label=labels[own.index].map(classes.index).astype(int),
        sequence=own["block"],
        unit=own["block"],
        stratum=pd.factorize(own["participant"])[0],
    )


def _holding_out(unit: str) -> plans.Plan:
    """Return the plan with a model for each participant, whose folds call a sequence `unit`."""

    def plan(trials: pd.DataFrame, class_count: int) -> plans.Planned:
        """Split each participant's trials into folds, and rename what those hold out."""
        folds, left_out = plans.within_participants(trials, class_count)
        named = [replace(f, held_out=unit) if f.held_out == "sequence" else f for f in folds]
        return named, left_out

    return plan
