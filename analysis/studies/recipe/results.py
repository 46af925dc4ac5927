"""Follows a recipe for one participant."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from flipmark.analysis.decoding.over_time import DecodingCurve
from flipmark.analysis.measures.filter_check import FilterEffect
from flipmark.analysis.processing.signals import require_one_rate
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.recipe import fitting, waves
from flipmark.analysis.studies.recipe.channels import epoch_info_of, used_channels
from flipmark.analysis.studies.recipe.cleaning import session_cleaning
from flipmark.analysis.studies.recipe.cleaning_log import SessionCleaning
from flipmark.analysis.studies.recipe.combining import measurement_of
from flipmark.analysis.studies.recipe.cutting import SessionEeg
from flipmark.analysis.studies.recipe.doubts import doubts_about, filter_check
from flipmark.analysis.studies.recipe.measurements import Measurement
from flipmark.analysis.studies.recipe.runs import RecipeRun, planned_recipe, recipe_of
from flipmark.analysis.studies.recipe.sessions import SessionMeasurer
from flipmark.analysis.studies.recipe.trials import trials_of
from flipmark.errors import InputError
from flipmark.recipes.departures import Departure, departures
from flipmark.recipes.design import RecipeDesign
from flipmark.recipes.model import CorrectionSection, RecipeSection


@dataclass(frozen=True, slots=True, eq=False)
class RecipeResults:
    """What a recipe gives for one participant.

    Attributes
    ----------
    participant : str
    design : RecipeDesign
        Its `recipe` is the one that was followed.
    measurements : dict of str to Measurement
        Each measure's `value`, `unit`, `sme` and `trials`, and what its charts show.
    epochs : dict of str to mne.Epochs
        The kept epochs of each condition that has any, with the trial table as their metadata.
    evokeds : dict of str to mne.Evoked
        The average of each of those conditions, and each contrast.
    decoding : dict of str to DecodingCurve or str
        In place of a curve stands why there is none.
    trials, members : DataFrame
        The trial table, and for the same rows whether they belong to each condition.
    counts : DataFrame
        For each `condition` and `span`, how many were `selected`, lost for each reason, and `kept`.
    changes : DataFrame
        The largest change that each `step` of cleaning made to each `condition`'s average.
    cleaning : list of SessionCleaning
        Each session's bad channels, blinks and components.
    limits_uv : list of float
        The peak-to-peak limits that `reject: auto` found.
    filter_check : dict of str to FilterEffect
        What the filter does to each measure of the EEG.
    departures : list of Departure, or None
        From the recipe that the recordings stored; None if they have none.
    excluded : str or None
        Why the recipe leaves this participant out of a group.
    is_corrected : bool
        Whether the recipe has an entry for this participant.
    info : mne.Info
        Of the channels that were cleaned, at the recordings' own rate.
    kept_by_label : dict of str to int
    unused_responses : int
    warnings : list of str
    """

    participant: str
    design: RecipeDesign
    measurements: dict[str, Measurement]
    epochs: dict[str, mne.BaseEpochs]
    evokeds: dict[str, mne.Evoked]
    decoding: dict[str, DecodingCurve | str]
    trials: pd.DataFrame
    members: pd.DataFrame
    counts: pd.DataFrame
    changes: pd.DataFrame
    cleaning: list[SessionCleaning]
    limits_uv: list[float]
    filter_check: dict[str, FilterEffect]
    departures: list[Departure] | None
    excluded: str | None
    is_corrected: bool
    info: mne.Info
    kept_by_label: dict[str, int]
    unused_responses: int
    warnings: list[str]


def compute(runs: Sequence[RecipeRun], options: Options) -> RecipeResults:
    """Clean each session, cut its conditions, and score every measure."""
    require_one_rate([(run.about["file"], run.signals.info["sfreq"]) for run in runs])
    design = fitting.design_for(list(map(fitting.inventory_of, runs)), options)
    recipe, who = design.recipe, runs[0].about["participant"]
    info, warnings = used_channels(runs, design)
    fitting.require_rate(design, info["sfreq"])
    trials, members = trials_of(runs, design)
    by_session: dict[str, dict[int, RecipeRun]] = {}
    for number, run in enumerate(runs, start=1):
        by_session.setdefault(run.about["session"], {})[number] = run

    cleaning, sessions = [], []
    for name, own in by_session.items():
        correction = _correction(recipe, who, name, len(by_session))
        onsets_s = _onsets(trials, members, list(own))
        cleaning.append(
            session_cleaning(list(own.values()), info, recipe, correction, onsets_s, options)
        )
        options.progress("Filtering and measuring")
        eeg = SessionEeg(own, info, recipe, cleaning[-1], options)
        eeg.measure_blinks()
        chosen = {c: trials[trials["run"].isin(list(own)) & members[c]] for c in members}
        task = "+".join(dict.fromkeys(filter(None, (run.about["task"] for run in own.values()))))
        sessions.append(SessionMeasurer(eeg, design, chosen, task).measure())

    epoch_info = epoch_info_of(info, recipe)
    dropped = {name for log in cleaning for name in log.dropped}
    epochs = waves.epochs_of(design, sessions, trials, epoch_info, dropped)
    rows = [row for session in sessions for row in session.counts]
    counts = pd.DataFrame(rows, columns=None if rows else ["condition", "span"])
    kept_rows = sorted(row for session in sessions for row in session.kept_rows)
    warnings += doubts_about(runs, design, members, options)
    warnings += [text for log in cleaning for text in log.warnings]
    planned = [planned_recipe(run.planned) for run in runs if run.planned is not None]
    departed = dict.fromkeys(each for stored in planned for each in departures(stored, recipe))
    return RecipeResults(
        participant=who,
        design=design,
        measurements={
            name: measurement_of(name, measure, sessions, trials, epoch_info["sfreq"])
            for name, measure in design.measures.items()
        },
        epochs=epochs,
        evokeds=waves.evokeds_of(design, epochs),
        decoding={n: waves.decoded(pair, epochs, trials) for n, pair in recipe.decoding.items()},
        trials=trials,
        members=members,
        counts=counts.groupby(["condition", "span"], sort=False, as_index=False).sum(min_count=1),
        changes=pd.DataFrame([row for session in sessions for row in session.changes]),
        cleaning=cleaning,
        limits_uv=[limit_uv for session in sessions for limit_uv in session.limits_uv],
        filter_check=filter_check(design, info["sfreq"]),
        departures=list(departed) if planned else None,
        excluded=exclusion_of(runs, options),
        is_corrected=any(_correction(recipe, who, s, 1) != CorrectionSection() for s in by_session),
        info=info,
        kept_by_label=dict(Counter(trials.loc[kept_rows, "label"])),
        unused_responses=sum(run.unused_responses for run in runs),
        warnings=list(dict.fromkeys(warnings)),
    )


def exclusion_of(runs: Sequence[RecipeRun], options: Options) -> str | None:
    """Return why the recipe leaves these runs' participant out of a group, if it does."""
    recipe = recipe_of(runs[0].planned, options)
    return _correction(recipe, runs[0].about["participant"], "", 1).exclude


def _correction(recipe: RecipeSection, who: str, session: str, sessions: int) -> CorrectionSection:
    """Merge what a recipe says of a participant with what it says of one of their sessions."""
    stated = {fitting.correction_key(*k.split("/", 1)): v for k, v in recipe.participants.items()}
    own = stated.get(fitting.correction_key(who), CorrectionSection())
    if own.components is not None and sessions > 1:
        raise InputError(
            f"participants.{who}: Each session has its own components. Name them under "
            f"'{who}/{session}'."
        )
    of_session = stated.get(fitting.correction_key(who, session), own)
    return own.model_copy(update={key: value for key, value in of_session if value is not None})


def _onsets(trials: pd.DataFrame, members: pd.DataFrame, runs: list[int]) -> pd.DataFrame:
    """List some runs' events, with a `kind` for each combination of label and conditions."""
    kinds = pd.factorize(pd.MultiIndex.from_arrays([trials["label"], *members.to_numpy().T]))[0]
    own = trials.assign(kind=kinds)[trials["run"].isin(runs)]
    return own[["onset", "kind"]].assign(run=np.searchsorted(runs, own["run"]))
