"""What is told from what, and what must be held out for the score to be honest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import pandas as pd

from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.decoding.plans import (
    Plan,
    Planned,
    across_participants,
    within_participants,
)
from flipmark.analysis.report.sessions.ratings import NEGATIVE, POSITIVE
from flipmark.analysis.studies.emotion.cohort import Cohort, stray_labels
from flipmark.analysis.studies.emotion.runs import RATINGS
from flipmark.analysis.studies.emotion.windows import BASELINES, EYES_CLOSED, EYES_OPEN

_MIDDLE_RATING = 5.0


@dataclass(frozen=True, slots=True, eq=False)
class Task:
    name: str
    classes: list[str]
    trials: pd.DataFrame  # As `evaluate` takes them; the index is the cohort's window.
    plan: Plan
    baseline: str | None = None
    is_repeat: bool = False  # Of another task, with participants held out instead.

    def across(self) -> "Task":
        name = f"{self.name} across participants"
        return replace(self, name=name, plan=across_participants, is_repeat=True)


def tasks_of(cohort: Cohort) -> list[Task]:
    """The first is the main one. There is none without two labels."""
    if cohort.is_deap:
        return _deap_tasks(cohort.windows)
    windows, shown = cohort.windows, cohort.windows["label"]
    labels = sorted(set(shown) - {*BASELINES, *stray_labels(windows)})
    baselines = [name for name in BASELINES if name in set(shown)]
    if not labels:  # Eyes open against closed is all that is left to ask.
        labels, baselines = baselines, []
    tasks = []
    if len(labels) > 1:
        name = " against ".join(reversed(labels)) if len(labels) == 2 else "emotions"
        tasks.append(_task(name, windows, shown, labels))
        if windows["participant"].nunique() > 1 and tasks[0].plan is not across_participants:
            tasks.append(tasks[0].across())
    sides = dict.fromkeys(POSITIVE, "positive") | dict.fromkeys(NEGATIVE, "negative")
    side = shown.str.lower().map(sides)
    if len(labels) > 2 and side.nunique() == 2:
        task = _task("positive against negative", windows, side, ["negative", "positive"])
        tasks.append(replace(task, plan=tasks[0].plan))
    for baseline in baselines:
        eyes = {EYES_OPEN: "eyes open", EYES_CLOSED: "eyes closed"}[baseline]
        for label in labels:
            task = _task(f"{label} against {eyes}", windows, shown, [baseline, label])
            tasks.append(replace(task, baseline=baseline))
    return tasks


def confound(orders: Mapping[str, Sequence[str]], is_across: bool) -> str | None:
    """Why the order of the blocks makes their label the same thing as time, if it does."""

    def is_sorted(order: Sequence[str]) -> bool:
        return len(list(groupby(order))) == len(set(order))

    def is_part_of_longest(order: Sequence[str]) -> bool:
        """A session may have lost blocks."""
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


def _task(name: str, windows: pd.DataFrame, labels: pd.Series, classes: list[str]) -> Task:
    trials = _trials(windows, labels, classes)
    try:
        _, left_out = within_participants(trials, len(classes))
        is_across = 2 * len(left_out) > trials["participant"].nunique()
    except CannotEvaluateError:
        is_across = True
    is_across &= trials["participant"].nunique() > 1
    return Task(name, classes, trials, across_participants if is_across else _by("block"))


def _deap_tasks(windows: pd.DataFrame) -> list[Task]:
    classes, tasks = ["low", "high"], []
    for rating in RATINGS:
        is_high = (windows[rating] > _MIDDLE_RATING).where(windows[rating].notna())
        trials = _trials(windows, is_high.map({False: "low", True: "high"}), classes)
        tasks.append(Task(rating, classes, trials, _by("trial")))
    if windows["participant"].nunique() == 1:
        return tasks
    return tasks + [task.across() for task in tasks]


def _trials(windows: pd.DataFrame, labels: pd.Series, classes: list[str]) -> pd.DataFrame:
    """Labels were assigned to blocks, within participants."""
    own = windows[labels.isin(classes)]
    rounds = ["round"] * bool((own["round"] >= 0).all())
    return own[["participant", "sitting", "run", "start_s", "end_s", *rounds]].assign(
        label=labels[own.index].map(classes.index).astype(int),
        sequence=own["block"],
        unit=own["block"],
        stratum=pd.factorize(own["participant"])[0],
    )


def _by(block: str) -> Plan:
    """Within participants, where what `evaluate` calls a sequence goes by the name `block`."""

    def plan(trials: pd.DataFrame, class_count: int) -> Planned:
        folds, left_out = within_participants(trials, class_count)
        named = [replace(f, held_out=block) if f.held_out == "sequence" else f for f in folds]
        return named, left_out

    return plan
