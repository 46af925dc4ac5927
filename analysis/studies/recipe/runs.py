"""Reduces one run to its signals and its trial table."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from pydantic import ValidationError

from flipmark.analysis.processing.continuous import RunSignals
from flipmark.analysis.processing.responses import with_responses
from flipmark.analysis.reading.identity import session_in
from flipmark.analysis.reading.recording import UNNAMED_PARTICIPANT, Recording
from flipmark.analysis.reading.resumed import session_of
from flipmark.analysis.reading.stated.behaviour import with_behaviour
from flipmark.analysis.registry import Options
from flipmark.errors import InputError
from flipmark.events import REST_END, REST_START
from flipmark.recipes.model import RecipeSection


@dataclass(frozen=True, slots=True, eq=False)
class RecipeRun:
    """One run, before any key of the recipe but `responses` and `behaviour` is applied.

    Attributes
    ----------
    signals : RunSignals
    trials : DataFrame
        A row for each stimulus, valid or not.
    rests : DataFrame
        The `start_s`, `end_s` and `eyes` of each stretch of rest.
    about : dict of str to str
        Its `participant`, `session`, `task` and `file`, and the keys that tell its folds apart.
    labels : list of str
        Of all its events, the responses too.
    planned : dict or None
        The recipe that its session stored.
    display_latency_s : float
        How long after its flip a stimulus was visible. Reaction times count from the flip.
    unused_responses : int
    is_session, is_biosemi : bool
    warnings : list of str
    """

    signals: RunSignals
    trials: pd.DataFrame
    rests: pd.DataFrame
    about: dict[str, str]
    labels: list[str]
    planned: dict[str, Any] | None
    display_latency_s: float
    unused_responses: int
    is_session: bool
    is_biosemi: bool
    warnings: list[str]


def planned_recipe(planned: dict[str, Any] | None) -> RecipeSection:
    """Return the recipe that a session stored, or without one the defaults."""
    try:
        return RecipeSection.model_validate(planned or {})
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(
            f"The recipe in the recording has a '{key}' that this flipmark cannot read. "
            "Upgrade flipmark, or choose another analysis with --as."
        ) from error


def recipe_of(planned: dict[str, Any] | None, options: Options) -> RecipeSection:
    """Return the recipe to follow: the stored one, with each stated key in place of its own."""
    stated = {k: v for k, v in options.stated.items() if k in RecipeSection.model_fields}
    return planned_recipe(planned).model_copy(update=stated)


def reduce_run(recording: Recording, options: Options) -> RecipeRun:
    """Keep one run's signals, and complete its trial table with its responses and behaviour."""
    signals, (run,), metadata = RunSignals.of(recording), recording.runs, recording.metadata
    stored = metadata.get("experiment", {}).get("analysis")
    planned = stored if isinstance(stored, dict) else None
    recipe, trials, unused, warning = recipe_of(planned, options), recording.events, 0, None
    if recipe.responses:
        trials, unused = with_responses(trials, recipe.responses)
    if recipe.behaviour:
        trials, warning = with_behaviour(trials, run, recipe.behaviour)
    about = {
        "participant": run.participant or UNNAMED_PARTICIPANT,
        "session": session_in(run),
        "task": run.task or "",
        "file": run.path.name,
        "plan": f"{metadata.get('task')}/{metadata.get('seed')}",
        "sitting": str(session_of(run)),
    }
    return RecipeRun(
        signals,
        trials.reset_index(drop=True),
        _rests(recording),
        about,
        sorted(recording.events["label"].dropna().unique()),
        planned,
        metadata.get("display", {}).get("latency_s") or 0.0,
        unused,
        run.is_session,
        run.eeg_format == "bdf",
        [warning] if warning else [],
    )


def _rests(recording: Recording) -> pd.DataFrame:
    """List a session's rests; or all of another program's file, if it has one event or none."""
    assert recording.raw is not None
    rows, start_s, eyes = [], None, None
    for row in recording.markers.itertuples():
        if row.marker == REST_START:
            start_s, eyes = row.onset, row.details.get("eyes")
        elif row.marker == REST_END and start_s is not None:
            rows.append((start_s, row.onset, eyes))
            start_s = None
    if not (rows or recording.runs[0].is_session or len(recording.events) > 1):
        rows.append((0.0, recording.raw.n_times / recording.raw.info["sfreq"], None))
    table = pd.DataFrame(rows, columns=["start_s", "end_s", "eyes"])
    return table.astype({"start_s": float, "end_s": float, "eyes": "str"})
