"""Refuses a recipe that does not fit the recordings, before any work is done on them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flipmark.analysis.processing.eyes import frontmost
from flipmark.analysis.reading.eeg import plain_label
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.recipe.runs import RecipeRun, recipe_of
from flipmark.analysis.studies.recipe.trials import distinct_values
from flipmark.devices.layout import channel_key
from flipmark.errors import InputError, suggest
from flipmark.participants import participant_key
from flipmark.recipes.departures import departures
from flipmark.recipes.design import FEWEST_ICA_CHANNELS, REST, RecipeDesign
from flipmark.recipes.measures import MeasureSection
from flipmark.recipes.model import RecipeSection
from flipmark.recipes.selection import unknown_value
from flipmark.recipes.values import NONE
from flipmark.wording import listed

_MOST_LABELS = 12
# Their ends are included, and in pieces of 2 s the bins are 0.5 Hz apart: so none counts twice.
_REST_BANDS_HZ = {"alpha": (8, 13), "delta": (1, 3.5), "theta": (4, 7.5), "beta": (13.5, 30)}
_OCCIPITAL = ("O1", "OZ", "O2")


@dataclass(frozen=True, slots=True)
class RunInventory:
    """What a recipe may name in one run: its channels with their types, and its trials' values."""

    about: dict[str, str]
    channels: dict[str, str]
    rate_hz: float
    values: dict[str, list[Any]]
    labels: list[str]
    has_rest: bool
    planned: dict[str, Any] | None


def inventory_of(run: RecipeRun) -> RunInventory:
    """List what a recipe may name in a run."""
    info = run.signals.info
    values = {key: [value] for key, value in run.about.items()}
    values |= {"eyes": distinct_values(run.rests["eyes"])} if len(run.rests) else {}
    values |= {column: distinct_values(cells) for column, cells in run.trials.items()}
    channels = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    has_rest = bool(len(run.rests))
    return RunInventory(
        run.about, channels, info["sfreq"], values, run.labels, has_rest, run.planned
    )


def design_for(runs: Sequence[RunInventory], options: Options) -> RecipeDesign:
    """Settle the recipe for some runs. Rest that has no measure gets the usual bands."""
    recipe = recipe_of(runs[0].planned, options)
    labels = sorted({label for run in runs for label in run.values["label"] if label})
    if named := [label for label in options.labels.values() if label in labels]:
        labels = list(dict.fromkeys(named))
    is_rest = all(run.has_rest and len(run.values["onset"]) <= 1 for run in runs)
    if is_rest and not (recipe.conditions or recipe.measures or recipe.contrasts):
        recipe, labels = _with_rest_measures(recipe, runs), []
    design = RecipeDesign(recipe, labels)
    if len(design.conditions) > _MOST_LABELS and list(design.conditions) == labels:
        raise InputError(
            f"The events have {len(labels)} labels ({listed(labels)}), too many to take each as a "
            "condition. Name some under 'conditions'."
        )
    return design


def _with_rest_measures(recipe: RecipeSection, runs: Sequence[RunInventory]) -> RecipeSection:
    """Add the power of the four usual bands, at the back of the head or else on all channels."""
    eeg = [name for name, kind in runs[0].channels.items() if kind == "eeg"]
    channels = [name for name in eeg if name.upper() in _OCCIPITAL] or eeg
    states = sorted({eyes for run in runs for eyes in run.values["eyes"] if eyes})
    conditions = {f"eyes {eyes}": {"label": REST, "eyes": eyes} for eyes in states}
    measures = {
        f"{band}, {of}" if conditions else band: MeasureSection.model_validate(
            {"of": of, "kind": "power", "channels": channels, "band": [f"{hz} Hz" for hz in edges]}
        )
        for of in conditions or [REST]
        for band, edges in _REST_BANDS_HZ.items()
    }
    # Without a low-pass, the spectrum shows muscles and the mains too.
    usual = RecipeSection.model_validate({"conditions": conditions, "filter": ["0.1 Hz", NONE]})
    added = {"conditions": usual.conditions, "measures": measures}
    is_stated = "filter" in recipe.model_fields_set
    return recipe.model_copy(update=added | ({} if is_stated else {"filter": usual.filter}))


def require_fit(runs: Sequence[RunInventory], options: Options) -> None:
    """Refuse a recipe that names what none of the runs has, or that their EEG cannot bear."""
    _require_one_recipe(runs, options)
    design = design_for(runs, options)
    recipe, values = design.recipe, defaultdict[str, set[Any]](set)
    if responses := recipe.responses:
        labels = {label for run in runs for label in run.labels}
        answers = [a for own in responses.correct.values() for a in own]
        named = (*responses.labels, *(responses.after or ()), *responses.correct, *answers)
        if why := unknown_value(named, labels, "label"):
            raise InputError(f"responses: {why.replace('No trial', 'No event')}")
    for run in runs:
        for column, own in run.values.items():
            values[column].update(own)
    if any(map(design.is_rest, design.conditions)) and not any(run.has_rest for run in runs):
        raise InputError(
            "These recordings have events and no rest, so say what each measure is 'of'. "
            f"Their labels are {listed(sorted(filter(None, values['label'])))}."
        )
    design.require_columns(values)
    _require_channels(design, {name: kind for run in runs for name, kind in run.channels.items()})
    require_rate(design, max(run.rate_hz for run in runs))
    _require_participants(recipe, runs)


def _require_one_recipe(runs: Sequence[RunInventory], options: Options) -> None:
    """Refuse runs that stored different recipes, unless the stated keys settle the difference."""
    first = recipe_of(runs[0].planned, options)
    for run in (run for run in runs if run.planned != runs[0].planned):
        if differing := departures(first, recipe_of(run.planned, options)):
            keys = dict.fromkeys(each.key.partition(".")[0] for each in differing)
            raise InputError(
                f"{runs[0].about['file']} and {run.about['file']} do not hold the same recipe. "
                f"State {listed(map(repr, keys))} in a settings file, for all of them."
            )


def channel_meant(name: str, channels: Sequence[str]) -> str | None:
    """Return the channel that a name stands for, whatever its case or padding."""
    key = channel_key(plain_label(name))
    return next((each for each in channels if channel_key(plain_label(each)) == key), None)


def mirror_of(name: str) -> tuple[str, str] | None:
    """Return the left and the right electrode of the pair to which one belongs, if any."""
    if not (found := re.fullmatch(r"(\D+)([1-9]\d?)(h?)", plain_label(name))):
        return None
    left = int(found[2]) - 1 + int(found[2]) % 2
    return f"{found[1]}{left}{found[3]}", f"{found[1]}{left + 1}{found[3]}"


def _require_channels(design: RecipeDesign, types: dict[str, str]) -> None:
    """Refuse an unknown channel, and a way of removing the eyes that the channels do not allow."""
    recipe, named = design.recipe, design.recipe.named_channels()
    for who, own in recipe.participants.items():
        listed_here = (*(own.bad_channels or ()), *(own.good_channels or ()))
        named += [(f"participants.{who}", name) for name in listed_here]
    for name, measure in design.measures.items():
        is_lateral = any(term.lateral for term in design.waves[str(measure.of)])
        for channel in (measure.channels or ()) if is_lateral else ():
            if not (pair := mirror_of(channel)):
                raise InputError(
                    f"measures.{name}: {channel} has no partner in the other hemisphere. "
                    "Name electrodes such as PO7 and PO8."
                )
            named += [(f"measures.{name}", each) for each in pair]
    for where, name in named:
        known = [*types, *(recipe.bipolar if where.startswith("measures.") else ())]
        if channel_meant(name, known) is None:
            raise InputError(f"{where}: There is no channel '{name}'. {suggest(name, known)}")
    if taken := next((name for name in recipe.bipolar if channel_meant(name, list(types))), None):
        raise InputError(f"bipolar: The recording has a channel '{taken}'. Choose another name.")
    require_eye_channels(recipe, types)


def require_eye_channels(recipe: RecipeSection, types: dict[str, str]) -> None:
    """Refuse ICA on a few channels, and any removal of the eyes where no channel shows them."""
    eeg = [name for name, kind in types.items() if kind == "eeg"]
    if recipe.eyes == "ica" and len(eeg) < FEWEST_ICA_CHANNELS:
        raise InputError(
            f"eyes: ICA needs at least {FEWEST_ICA_CHANNELS} EEG channels, and there are "
            f"{len(eeg)} ({listed(eeg)}). It finds no more sources than channels, so the one with "
            "the blinks would take much of the brain's signal along. Write 'eyes: none', and leave "
            "the blinks out with 'reject: 100 uV'."
        )
    if recipe.eyes != NONE and not (recipe.bipolar or "eog" in types.values() or frontmost(eeg)):
        raise InputError(
            "eyes: No channel shows the eyes. Name the electrodes with --channels, or make an eye "
            "channel under 'bipolar'."
        )


def require_rate(design: RecipeDesign, rate_hz: float) -> None:
    """Refuse a frequency that EEG of this sampling rate cannot hold."""
    recipe = design.recipe
    named: list[tuple[str, Any]] = [("filter", hz) for hz in recipe.filter]
    named.append(("notch", recipe.notch))
    for name, measure in design.measures.items():
        conditions = design.conditions_of(str(measure.of)) if measure.frequency else ()
        own = [*(measure.band or ()), *map(measure.frequency_of, conditions)]
        named += [(f"measures.{name}", hz) for hz in own]
    for where, hz in named:
        if isinstance(hz, float) and hz >= rate_hz / 2:
            raise InputError(
                f"{where}: EEG of {rate_hz:g} samples a second holds only frequencies below "
                f"{rate_hz / 2:g} Hz, and not {hz:g} Hz. Use a lower one."
            )


def correction_key(participant: str, session: str = "") -> tuple[str, str]:
    """Reduce a participant's and a session's id, so that `sub-03/ses-01` and `3/1` are alike."""
    return participant_key(participant), participant_key(session.removeprefix("ses-"))


def _require_participants(recipe: RecipeSection, runs: Sequence[RunInventory]) -> None:
    """Refuse components without ICA, and in a study the correction of somebody who is not in it."""
    sessions = {(run.about["participant"], run.about["session"]) for run in runs}
    known = {correction_key(who, each) for who, session in sessions for each in (session, "")}
    people = sorted({who for who, _ in sessions})
    for name, correction in recipe.participants.items():
        who, session = correction_key(*name.split("/", 1))
        # One person may be analysed alone with the recipe of the whole study.
        if (who, session) not in known and (len(people) > 1 or (who, "") in known):
            ids = [f"{w}/{s}" for w, s in sorted(sessions)] if session else people
            raise InputError(f"participants: There is no '{name}'. {suggest(name, ids)}")
        if correction.components is not None and recipe.eyes != "ica":
            raise InputError(f"participants.{name}: 'components' needs 'eyes: ica'. Add that.")
        if correction.exclude and session:
            raise InputError(
                f"participants.{name}: 'exclude' is for a whole participant. Leave out a session "
                "with the column 'session' of the conditions."
            )
