"""Puts one participant's trials into a table, and finds those of each condition."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.reading.recording import event_table
from flipmark.analysis.studies.recipe.runs import RecipeRun
from flipmark.recipes.design import REST, RecipeDesign
from flipmark.recipes.selection import Selector, column_meant, selected_values

_PLACE = ("participant", "session", "task", "file")


def distinct_values(cells: pd.Series) -> list[Any]:
    """Return the values of a column, each once, with None for a blank cell."""
    return [*cells.dropna().drop_duplicates().tolist(), *[None] * cells.hasnans]


def trials_of(runs: Sequence[RecipeRun], design: RecipeDesign) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Join the runs' valid trials, and any pieces of rest that the recipe asks for.

    Returns
    -------
    trials : DataFrame
        With `run` from 1, and with `participant`, `session`, `task` and `file`.
    members : DataFrame
        The same rows, and for each condition a column that says whether they belong to it.
    """
    lengths_s = design.rest_pieces_s if any(map(design.is_rest, design.conditions)) else []
    events, pieces = [], []
    for number, run in enumerate(runs, start=1):
        place: dict[str, Any] = {key: run.about[key] for key in _PLACE if key not in run.trials}
        place |= {"run": number, "plan": run.about["plan"], "sitting": run.about["sitting"]}
        events.append(run.trials.assign(**place))
        pieces += [_rest_pieces(run, length_s).assign(**place) for length_s in lengths_s]
    trials = pd.concat([*events, *pieces], ignore_index=True)
    is_piece = pd.Series(trials.index >= sum(map(len, events)), trials.index)
    responses, behaviour = design.recipe.responses, design.recipe.behaviour
    stimuli = (responses and responses.after) or (behaviour and behaviour.labels)
    previous = _previous(
        trials[~is_piece & _selected(trials, {"label": stimuli} if stimuli else {})]
    )
    members = {}
    for name, condition in design.conditions.items():
        is_member = _selected(trials, condition.columns) & (is_piece == design.is_rest(name))
        if condition.previous:
            is_member &= _selected(previous, condition.previous).reindex(
                trials.index, fill_value=False
            )
        members[name] = is_member
    order = trials[trials["valid"]].sort_values(["run", "onset"], kind="stable").index
    return (
        trials.loc[order].reset_index(drop=True),
        pd.DataFrame(members).loc[order].reset_index(drop=True),
    )


def _selected(trials: pd.DataFrame, selectors: Mapping[str, Selector]) -> pd.Series:
    """Mark the trials that have a wanted value in every named column."""
    is_selected = pd.Series(True, trials.index)
    for key, selector in selectors.items():
        if (column := column_meant(key, trials.columns)) is None:
            return ~pd.Series(True, trials.index)  # Only other participants have this column.
        cells = trials[column]
        wanted = selected_values(selector, distinct_values(cells), column)
        is_wanted = cells.isin([value for value in wanted if value is not None]).astype(bool)
        is_selected &= is_wanted | (cells.isna() & (None in wanted))
    return is_selected


def _previous(trials: pd.DataFrame) -> pd.DataFrame:
    """Return the trial before each one that has one, in its run and its block.

    Where a trial has several marked screens, that is the last screen of the trial before.
    """
    ordered = trials.sort_values(["run", "onset"], kind="stable")
    blocks = ordered[["run", "valid", "sequence"]]
    if not blocks.duplicated().any():  # Numbered trials, and no blocks.
        blocks = blocks.drop(columns="sequence")
    places = pd.Series(ordered.index, ordered.index)
    before = places.groupby([blocks[key] for key in blocks], dropna=False).shift()
    if "trial" in ordered:
        keys = ordered[["run", "valid", "sequence", "trial"]].astype(str)
        is_same_trial = (keys.fillna("") == keys.shift().fillna("")).all(axis=1) & ordered[
            "trial"
        ].notna()
        firsts = places.mask(is_same_trial & ordered["position"].notna()).ffill().astype(int)
        before = before[firsts].set_axis(before.index)
    before = before.dropna()
    return trials.loc[before.astype(int)].set_axis(before.index)


def _rest_pieces(run: RecipeRun, length_s: float) -> pd.DataFrame:
    """Cut a run's rests into pieces that follow one another, as rows of a trial table."""
    rate_hz = run.signals.info["sfreq"]
    total_s = run.signals.volts.shape[1] / rate_hz
    counts = ((run.rests["end_s"] - run.rests["start_s"] + 1e-9) // length_s).astype(int)
    is_whole_file = (run.rests["start_s"] == 0) & (run.rests["end_s"] == total_s)
    rests = run.rests.loc[run.rests.index.repeat(np.maximum(counts, is_whole_file))]
    onsets_s = rests["start_s"] + length_s * rests.groupby(level=0).cumcount()
    pieces = {"onset": onsets_s, "sample": (onsets_s * rate_hz).round(), "eyes": rests["eyes"]}
    return event_table(pd.DataFrame(pieces).assign(label=REST, duration=length_s, valid=True))
