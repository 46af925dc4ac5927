"""Follows a recipe for one participant."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import mne
import numpy as np
import pandas as pd

from flipmark.analysis.decoding.over_time import DecodingCurve
from flipmark.analysis.measures.filter_check import FilterEffect, effect_on_rhythm, effect_on_wave
from flipmark.analysis.processing.signals import places_of, require_one_rate, shared_channels
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.recipe import fitting, waves
from flipmark.analysis.studies.recipe.cleaning import SessionCleaner, SessionCleaning
from flipmark.analysis.studies.recipe.cutting import SessionEeg, epoch_step, filter_of
from flipmark.analysis.studies.recipe.extracts import ChannelSet, channel_sets, map_frequencies_hz
from flipmark.analysis.studies.recipe.measurements import (
    Measurement,
    MeasureScorer,
    Score,
    session_table,
)
from flipmark.analysis.studies.recipe.runs import RecipeRun, planned_recipe
from flipmark.analysis.studies.recipe.sessions import SessionMeasurer, SessionsTaken
from flipmark.analysis.studies.recipe.trials import trials_of
from flipmark.errors import InputError
from flipmark.recipes.departures import Departure, departures
from flipmark.recipes.design import RecipeDesign
from flipmark.recipes.measures import MeasureSection
from flipmark.recipes.model import CorrectionSection, RecipeSection
from flipmark.wording import counted, listed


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
    info: mne.Info
    kept_by_label: dict[str, int]
    unused_responses: int
    warnings: list[str]


def compute(runs: Sequence[RecipeRun], options: Options) -> RecipeResults:
    """Clean each session, cut its conditions, and score every measure."""
    require_one_rate([(run.about["file"], run.signals.info["sfreq"]) for run in runs])
    design = fitting.design_for(list(map(fitting.inventory_of, runs)), options)
    recipe, who, (info, warnings) = (
        design.recipe,
        runs[0].about["participant"],
        _channels(runs, design),
    )
    fitting.require_rate(design, info["sfreq"])
    trials, members = trials_of(runs, design)
    sessions: dict[str, dict[int, RecipeRun]] = {}
    for number, run in enumerate(runs, start=1):
        sessions.setdefault(run.about["session"], {})[number] = run
    cleaning = [
        SessionCleaner(
            list(own.values()), info, recipe, _correction(recipe, who, name, len(sessions)), options
        ).clean(_onsets(trials, members, list(own)))
        for name, own in sessions.items()
    ]
    dropped = {name for each in cleaning for name in each.dropped}
    usable = [None if name in dropped else name for name in info.ch_names]
    eeg = [n if k == "eeg" else None for n, k in zip(usable, info.get_channel_types(), strict=True)]
    sets = {name: channel_sets(design, each, usable) for name, each in design.measures.items()}
    measured = {name: own for name, own in sets.items() if not isinstance(own, str)}
    judged = {
        at for own in measured.values() for s in own.values() for each in s for at in each.channels
    }
    judged = {at for at in judged if info.get_channel_types([at]) != ["eog"]}
    judged |= {at for at, name in enumerate(eeg) if name}

    taken, limits_uv = SessionsTaken(), []
    for own, log in zip(sessions.values(), cleaning, strict=True):
        options.progress("Filtering and measuring")
        session = SessionEeg(own, info, sorted(judged), recipe, log)
        session.measure_blinks()
        is_own = trials["run"].isin(list(own))
        measurer = SessionMeasurer(
            session, design, {name: trials[is_own & members[name]] for name in members}, eeg, taken
        )
        measurer.cut_epochs()
        for name, channels in measured.items():
            measurer.extract(name, design.measures[name], channels)
        limits_uv += session.limits_uv

    epoch_info = _at_rate(info, recipe)
    picks = [at for at, name in enumerate(usable) if name]
    cut = {n: waves.epochs_of(n, own, trials, epoch_info, picks) for n, own in taken.epochs.items()}
    epochs = {name: own for name, own in cut.items() if own is not None}
    places = [(run.about["session"], run.about["task"]) for run in runs]
    sittings = pd.DataFrame([places[n - 1] for n in trials["run"]], columns=["session", "task"])
    scorer = _Measurements(taken, trials, sittings, places, eeg, epoch_info["sfreq"])
    counts = pd.DataFrame(taken.counts, columns=None if taken.counts else ["condition", "span"])
    warnings += _doubts(runs, design, members, options) + [w for c in cleaning for w in c.warnings]
    planned = [run.planned for run in runs if run.planned is not None]
    listed_departures = (d for each in planned for d in departures(planned_recipe(each), recipe))
    return RecipeResults(
        participant=who,
        design=design,
        measurements={n: scorer.of(n, each, sets[n]) for n, each in design.measures.items()},
        epochs=epochs,
        evokeds=waves.evokeds_of(design, epochs),
        decoding={n: waves.decoded(pair, epochs, trials) for n, pair in recipe.decoding.items()},
        trials=trials,
        members=members,
        counts=counts.groupby(["condition", "span"], sort=False, as_index=False).sum(min_count=1),
        changes=pd.DataFrame(taken.changes),
        cleaning=cleaning,
        limits_uv=limits_uv,
        filter_check=_filter_check(design, info["sfreq"]),
        departures=list(dict.fromkeys(listed_departures)) if planned else None,
        excluded=_correction(recipe, who, "", 1).exclude,
        info=info,
        kept_by_label=dict(Counter(trials.loc[sorted(taken.kept_rows), "label"])),
        unused_responses=sum(run.unused_responses for run in runs),
        warnings=list(dict.fromkeys(warnings)),
    )


@dataclass(frozen=True, slots=True, eq=False)
class _Measurements:
    """Scores the measures from what was taken of the sessions."""

    taken: SessionsTaken
    trials: pd.DataFrame
    sittings: pd.DataFrame
    places: list[tuple[str, str]]  # Each run's session and task.
    eeg: list[str | None]
    rate_hz: float

    def of(
        self, name: str, measure: MeasureSection, sets: Mapping[str, Sequence[ChannelSet]] | str
    ) -> Measurement:
        """Score one measure, or say why it has no value."""
        if isinstance(sets, str):
            return self._none(measure, f"{sets} is missing, or is bad and cannot be interpolated.")
        if empty := [
            condition for condition in sets if (name, condition) not in self.taken.extracts
        ]:
            return self._none(measure, f"No trial of {listed(map(repr, empty))} is left.")
        extracts = {condition: self.taken.extracts[name, condition] for condition in sets}
        scorer = MeasureScorer(measure, extracts, sets, self.trials)
        found = scorer.measurement(self.sittings, self.eeg)
        if measure.about.source != "wavelets":
            return found
        counts = [sum(len(each.rows) for each in own) for own in extracts.values()]
        is_biased = measure.kind == "phase-locking" and max(counts) > 1.25 * min(counts)
        bias = (
            "Its conditions differ in their numbers of trials, and fewer trials seem more locked."
        )
        image = scorer.time_frequency(map_frequencies_hz(measure, self.rate_hz))
        return replace(found, images=[image], warnings=[bias] * is_biased)

    def _none(self, measure: MeasureSection, why: str) -> Measurement:
        """Return a measurement without a value."""
        sessions = session_table(dict.fromkeys(self.places, Score()))
        return Measurement(np.nan, np.nan, measure.about.unit, 0, sessions, warnings=[why])


def _channels(runs: Sequence[RecipeRun], design: RecipeDesign) -> tuple[mne.Info, list[str]]:
    """Describe the channels to clean: EEG and eyes, any that are named, and bipolar ones."""
    named = [name for _, name in design.named_channels()]
    lists = []
    for own in (run.signals.info for run in runs):
        asked = {fitting.channel_meant(name, own.ch_names) for name in named}
        kinds = zip(own.ch_names, own.get_channel_types(), strict=True)
        lists.append([name for name, kind in kinds if kind in ("eeg", "eog") or name in asked])
    names, warnings = shared_channels(lists)
    first, bipolar = runs[0].signals.info, list(design.recipe.bipolar)
    picks = places_of(names, first.ch_names)
    types = [*first.get_channel_types(picks), *["eog"] * len(bipolar)]
    info = mne.create_info([*names, *bipolar], first["sfreq"], types)
    for channel, pick in zip(info["chs"], picks, strict=False):
        channel["loc"][:] = first["chs"][pick]["loc"]
    return info, warnings


def _at_rate(info: mne.Info, recipe: RecipeSection) -> mne.Info:
    """Describe the channels of the epochs, with their rate, filter and reference."""
    epoch_info, (high_pass_hz, low_pass_hz) = info.copy(), recipe.filter
    with epoch_info._unlock():
        epoch_info["sfreq"] = info["sfreq"] / epoch_step(recipe, info["sfreq"])
        epoch_info["highpass"] = float(high_pass_hz or 0)
        epoch_info["lowpass"] = float(low_pass_hz or info["lowpass"])
        epoch_info["custom_ref_applied"] = int(recipe.reference not in ("recorded", "none"))
    return epoch_info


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


def _filter_check(design: RecipeDesign, rate_hz: float) -> dict[str, FilterEffect]:
    """Find what the recipe's filter does to each measure of the EEG."""
    used, effects = filter_of(design.recipe, rate_hz), {}
    for name, measure in design.measures.items():
        conditions = design.conditions_of(of := str(measure.of))
        if measure.about.source == "wave" and measure.window:
            spans_s = (
                measure.window,
                design.shared_window(of),
                design.timings[conditions[0]].baseline,
            )
            effects[name] = effect_on_wave(used, rate_hz, measure.kind, *spans_s)
        elif measure.band:
            effects[name] = effect_on_rhythm(used, rate_hz, [measure.band])
        elif measure.frequency:
            bands_hz = [(hz, hz) for hz in map(measure.frequency_of, conditions)]
            effects[name] = effect_on_rhythm(used, rate_hz, bands_hz)
    return effects


def _doubts(
    runs: Sequence[RecipeRun], design: RecipeDesign, members: pd.DataFrame, options: Options
) -> list[str]:
    """Warn of what the recipe allows, but its user may not mean."""
    warnings = [text for run in runs for text in run.warnings]
    if empty := [repr(name) for name in members if not members[name].any()]:
        warnings.append(f"No trial belongs to the condition {listed(empty)}.")
    for contrast in design.contrasts:
        for first, second in combinations(design.conditions_of(contrast), 2):
            if shared := int((members[first] & members[second]).sum()):
                warnings.append(
                    f"'{first}' and '{second}' share {counted(shared, 'trial')}, so the "
                    f"measurement error of '{contrast}' is not exact."
                )
    if design.recipe.reference == "recorded" and any(run.is_biosemi for run in runs):
        warnings.append(
            "BioSemi records against its CMS electrode, which is no reference, and leaves noise "
            "that is common to all channels. State a 'reference', such as average."
        )
    unused = {"clean": options.clean not in (None, "none"), "decoders": options.decoders}
    unused |= {"permutations": options.permutations}
    return warnings + [
        f"A recipe has no use for '{key}'." for key, given in unused.items() if given
    ]
