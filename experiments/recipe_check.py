"""Checks an experiment file's recipe against its plan, to find a slip before the session."""

from collections import defaultdict
from typing import Any

from flipmark.devices.layout import channel_key
from flipmark.devices.profiles import get_profile
from flipmark.errors import InputError
from flipmark.events import SURPRISE
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.schedule import Schedule
from flipmark.recipes.design import ANY_VALUE, FEWEST_ICA_CHANNELS, RecipeDesign
from flipmark.wording import listed

# Their values differ between participants, or are known only afterwards.
_UNPLANNED = (
    *("participant", "session", "task", "file", "run", "onset", "duration", "planned_duration"),
    *("step", "sequence", "sequence_id", "repetition", "position", "round", "stimulus"),
    *("response", "reaction_s", "correct", "eyes", "clip", "frame"),
)


def require_fitting_recipe(experiment: Experiment, schedule: Schedule) -> None:
    """Refuse a recipe that does not fit together, or names a column or value that no trial has."""
    if (recipe := experiment.file.recipe) is None:
        return
    values: defaultdict[str, set[Any]] = defaultdict(set)
    values["label"] = {SURPRISE for playback in schedule.playbacks() if playback.surprises}
    for trial, _ in schedule.trials():
        for column, value in {"label": trial.label, **trial.stored_columns}.items():
            values[column].add(value)
    try:
        design = RecipeDesign(recipe, sorted(values["label"]))
        design.require_columns({**values, **dict.fromkeys(_UNPLANNED, ANY_VALUE)})
    except InputError as error:
        document = experiment.document
        where, _, text = str(error).partition(": ")
        location = ("analysis", *where.split(".", 1))
        if location not in document.lines:
            location, text = ("analysis",), str(error)
        raise document.refusal([document.problem(location, text)]) from error


def recipe_warnings(experiment: Experiment) -> list[str]:
    """Warn of what a recipe asks of channels that the file's device is known not to have."""
    recipe, device = experiment.file.recipe, experiment.file.device
    name = device.profile if device.profile_for == "all" else None
    name = name or ("muse" if device.kind in ("muse", "simulated") else None)
    if not (recipe and name and (labels := get_profile(name).eeg_labels)) or device.channels:
        return []
    known = set(map(channel_key, (*labels, *recipe.bipolar)))
    named = dict.fromkeys(channel for _, channel in RecipeDesign(recipe).named_channels())
    lacking = [each for each in named if channel_key(each) not in known]
    warnings = [
        f"The recipe names {listed(lacking)}, but the {name}'s EEG is {listed(labels, 32)}."
    ]
    few = f"The recipe asks for ICA, which the {len(labels)} channels of the {name} do not allow."
    is_refused = recipe.eyes == "ica" and len(labels) < FEWEST_ICA_CHANNELS
    return warnings * bool(lacking) + [few] * is_refused
