"""Checks a file's recipe and its `expect` against its plan, to find a slip before the session."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from flipmark.acquisition.simulation.expectations import OUTCOME_COLUMNS
from flipmark.devices.layout import channel_key
from flipmark.devices.profiles import get_profile
from flipmark.documents import Problem
from flipmark.errors import InputError, suggest
from flipmark.events import LEAST_TARGETS, SURPRISE
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.schedule import Schedule
from flipmark.recipes.design import ANY_VALUE, FEWEST_ICA_CHANNELS, REST, RecipeDesign
from flipmark.recipes.selection import column_meant, selected_values, unknown_value
from flipmark.wording import listed

# Their values differ between participants, or are known only afterwards.
_UNPLANNED = (
    *("participant", "session", "task", "file", "run", "onset", "duration", "planned_duration"),
    *("step", "sequence", "sequence_id", "repetition", "position", "round", "stimulus"),
    *("response", "reaction_s", "correct", "eyes", "clip", "frame"),
    *("trial", "wanted_key", "sound_lag_s"),
)


def require_fitting_recipe(experiment: Experiment, schedule: Schedule) -> None:
    """Refuse a recipe that does not fit together, or names a column or value that no trial has.

    The same goes for `expect`.
    """
    recipe, expect = experiment.file.recipe, experiment.file.expect
    if not (recipe or expect):
        return
    values = _planned_values(schedule)
    # Another participant's trials may have what this one's lack. `check` tries all together.
    unknown = [*_UNPLANNED, *(values if experiment.assignment_count > 1 else ())]
    _require_known_values(experiment, values, unknown)


def require_fitting_for_all(experiment: Experiment, schedule: Schedule) -> None:
    """Check the recipe and `expect` against a schedule with every assigned group's segments."""
    _require_known_values(experiment, _planned_values(schedule), _UNPLANNED)


def _planned_values(schedule: Schedule) -> dict[str, set[Any]]:
    """Return the values that each column takes, whatever the responses are."""
    values: defaultdict[str, set[Any]] = defaultdict(set)
    values["label"] = {SURPRISE for playback in schedule.playbacks() if playback.surprises}
    for trial in (trial for item in schedule.possible_items() for trial in item.trials):
        for column, value in {"label": trial.label, **trial.stored_columns}.items():
            values[column].add(value)
    return dict(values)


def _require_known_values(
    experiment: Experiment, values: Mapping[str, set[Any]], unknown: Iterable[str]
) -> None:
    """Refuse what the columns' `values` rule out. The `unknown` columns may take any."""
    known = {**values, **dict.fromkeys(unknown, ANY_VALUE)}
    if problems := list(_expect_problems(experiment, known)):
        raise experiment.document.refusal(problems)
    if (recipe := experiment.file.recipe) is None:
        return
    try:
        RecipeDesign(recipe, sorted(values["label"])).require_columns(known)
    except InputError as error:
        document = experiment.document
        where, _, text = str(error).partition(": ")
        location = ("analysis", *where.split(".", 1))
        if location not in document.lines:
            location, text = ("analysis",), str(error)
        raise document.refusal([document.problem(location, text)]) from error


def _expect_problems(
    experiment: Experiment, values: Mapping[str, Collection[Any]]
) -> Iterator[Problem]:
    """Yield a problem for each entry of `expect` that no trial could ever fit."""
    for kind, entries in experiment.file.expect or ():
        for name, entry in entries.items():
            for key, selector in entry.of.items():
                if (column := column_meant(key, values)) is None:
                    why = f"The trials have no column '{key}'. {suggest(key, values)}"
                elif column in OUTCOME_COLUMNS and getattr(entry, "lock", "") != "response":
                    why = (
                        f"'{key}' is known only from the response on. Remove it, or lock a wave to "
                        "that."
                    )
                elif values[column] is ANY_VALUE:
                    continue
                else:
                    rests = [REST] * (column == "label" and "rest" in experiment.file.step_kinds)
                    why = unknown_value(selector, [*values[column], *rests], column) or ""
                if why:
                    yield experiment.document.problem(("expect", kind, name, "of"), why)


def recipe_warnings(experiment: Experiment, schedule: Schedule) -> list[str]:
    """Warn of a recipe that is valid, but will hardly give what is meant."""
    return [*_doubtful_conditions(experiment, schedule), *_lacking_channels(experiment)]


def _doubtful_conditions(experiment: Experiment, schedule: Schedule) -> Iterator[str]:
    """Warn of a condition that takes several screens of one trial, or has too few trials."""
    recipe = experiment.file.recipe
    trials = [trial for trial, _ in schedule.trials() if trial.trial and not trial.practice]
    rows = [{**trial.stored_columns, "label": trial.label} for trial in trials]
    for name, condition in recipe.conditions.items() if recipe and trials else ():
        taken = list(zip(trials, rows, strict=True))
        for key, selector in condition.columns.items():
            if column := column_meant(key, {each for row in rows for each in row}):
                wanted = selected_values(selector, {row.get(column) for row in rows}, column)
                taken = [(trial, row) for trial, row in taken if row.get(column) in wanted]
        counts = Counter(trial.trial for trial, _ in taken)
        if max(counts.values(), default=1) > 1:
            labels = dict.fromkeys(
                t.label for t, _ in taken if t.trial == counts.most_common(1)[0][0]
            )
            yield (
                f"The condition '{name}' takes every marked screen of its trials, such as "
                f"{listed(labels)}. If one of them is meant, add its 'label'."
            )
        own_labels = {trial.label for trial, _ in taken}
        is_a_label = sum(trial.label in own_labels for trial in trials) == len(taken)
        if 0 < len(counts) < LEAST_TARGETS and not is_a_label:  # The audit counts the labels.
            yield (
                f"The condition '{name}' has at most {len(counts)} trials. Under {LEAST_TARGETS}, "
                "one participant's results are mostly noise."
            )


def _lacking_channels(experiment: Experiment) -> list[str]:
    """Warn of what a recipe asks of channels that the file's device is known not to have."""
    recipe, device = experiment.file.recipe, experiment.file.device
    name = device.profile if device.profile_for == "all" else None
    name = name or ("muse" if device.kind == "muse" else None)
    if not (recipe and name and (labels := get_profile(name).eeg_labels)) or device.channels:
        return []
    known = set(map(channel_key, (*labels, *recipe.bipolar)))
    named = dict.fromkeys(channel for _, channel in recipe.named_channels())
    lacking = [each for each in named if channel_key(each) not in known]
    warnings = [
        f"The recipe names {listed(lacking)}, but the {name}'s EEG is {listed(labels, 32)}."
    ]
    few = f"The recipe asks for ICA, which the {len(labels)} channels of the {name} do not allow."
    is_refused = recipe.eyes == "ica" and len(labels) < FEWEST_ICA_CHANNELS
    return warnings * bool(lacking) + [few] * is_refused
