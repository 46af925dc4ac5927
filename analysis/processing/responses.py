"""Gives each stimulus the event that answers it."""

import numpy as np
import pandas as pd

from flipmark.recipes.model import ResponsesSection
from flipmark.recipes.selection import selected_values
from flipmark.recipes.values import NONE


def with_responses(events: pd.DataFrame, section: ResponsesSection) -> tuple[pd.DataFrame, int]:
    """Turn the answering events into the columns `response` and `reaction_s` of their stimuli.

    Each belongs to the last stimulus before it, whose response is the first that comes in time.

    Returns
    -------
    trials : DataFrame
        The other events. They have `correct` too, if `section` says which answers are right.
    unused : int
        How many answering events came too soon, too late, or after another.
    """
    is_answer = _has_label(events, section.labels)
    trials, answers = events[~is_answer], events[is_answer].sort_values("onset", kind="stable")
    stimuli = trials[_has_label(trials, section.after)] if section.after else trials
    stimuli = stimuli[["onset"]].assign(trial=stimuli.index, shown_s=stimuli["onset"])
    paired = pd.merge_asof(
        answers[["onset", "label"]], stimuli.sort_values("onset", kind="stable"), on="onset"
    )
    paired["reaction_s"] = (paired["onset"] - paired["shown_s"]).round(9)
    in_time = paired[paired["reaction_s"].between(*section.within or (0, np.inf))]
    first = in_time.drop_duplicates("trial").set_index("trial")
    trials = trials.assign(response=first["label"], reaction_s=first["reaction_s"])
    if section.correct:
        trials["correct"] = pd.Series(pd.NA, trials.index, "boolean")
    for label, right in section.correct.items():
        is_right = trials["response"].isin(selected_values(right, first["label"].unique(), "label"))
        is_right |= trials["response"].isna() & (NONE in map(str.casefold, right))
        rows = _has_label(trials, (label,))
        trials.loc[rows, "correct"] = is_right[rows]
    return trials, len(answers) - len(first)


def _has_label(events: pd.DataFrame, labels: tuple[str, ...]) -> pd.Series:
    """Mark the events that have one of the labels."""
    return events["label"].isin(selected_values(labels, events["label"].unique(), "label"))
