"""Turns an experiment into its schedule. The same one feeds plan, check, run and simulate."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from flipmark.acquisition.simulation.presses import ScriptedPresses
from flipmark.documents import Location
from flipmark.errors import InputError
from flipmark.experiments.definition.crossing import assignable_values
from flipmark.experiments.definition.loader import Experiment, load_experiment
from flipmark.experiments.definition.steps import Group, StepEntry, single_steps
from flipmark.experiments.definition.values import durations_in
from flipmark.experiments.paradigms.base import PlanningContext, Step, StepFault
from flipmark.experiments.paradigms.counterbalancing import balanced_row
from flipmark.experiments.randomness import SeededRandom
from flipmark.experiments.recipe_check import require_fitting_recipe
from flipmark.experiments.schedule import Schedule, Segment
from flipmark.experiments.sequences import complete_segment
from flipmark.experiments.trigger_codes import trigger_codes
from flipmark.outputs import session_id
from flipmark.participants import participant_id
from flipmark.stimuli.display.base import DEFAULT_REFRESH_HZ
from flipmark.trials import Trial

_LONGEST_SESSION_S = 3600
_ROW_KEYS: tuple[str, ...] = ("sequence", "label", "stimulus", "onset_frame", "frames")
_ROW_KEYS += ("blank_frames", "step", "sequence_id", "repetition")
_ROW_KEYS += ("trial", "wanted_key", "until_response")
_MAX_STEPS = 50_000  # As many as a file can list without groups.


def plan(
    experiment: str | Path,
    participant: str,
    *,
    refresh_hz: float | None = None,
    session: int | str = 1,
) -> dict[str, Any]:
    """List the trials that a participant will get.

    Parameters
    ----------
    experiment : str or Path
        An experiment file, or the name of a built-in protocol.
    participant : str
        The participant's id, which with the file's seed fixes every order.
    refresh_hz : float, optional
        The display's refresh rate in Hz. By default it is the file's, or else 60.
    session : int or str
        The visit's number or name. Each has orders of its own.

    Returns
    -------
    dict
        What ``flipmark plan --json`` prints: `name`, `participant`, `session`, the `assigned`
        values, `refresh_hz`, `duration_s` in seconds, `warnings`, `trigger_codes` and `trials`.
        Each trial is a dict with all its columns, whose times are in frames of the display.
    """
    participant, session = participant_id(participant), session_id(session)
    loaded = load_experiment(experiment).assigned_to(participant)
    schedule = make_schedule(loaded, participant, assumed_refresh_hz(loaded, refresh_hz), session)
    return {
        "name": loaded.file.name,
        "participant": participant,
        "session": session,
        "assigned": loaded.assigned_columns,
        "refresh_hz": schedule.refresh_hz,
        "duration_s": schedule.duration_s,
        "warnings": [*length_warnings(schedule), *schedule.warnings],
        "trigger_codes": session_codes(loaded, schedule),
        "trials": list(_trial_rows(schedule)),
    }


def group_schedules(experiment: Experiment, refresh_hz: float) -> list[Schedule]:
    """Plan the first participant of each assigned group."""
    numbers = range(1, experiment.assignment_count + 1)
    return [make_schedule(experiment, f"{number:02d}", refresh_hz) for number in numbers]


def session_codes(experiment: Experiment, schedule: Schedule) -> dict[str, int]:
    """Return a session's trigger codes, or raise InputError. They are empty without triggers."""
    if not experiment.file.triggers:
        return {}
    return trigger_codes(experiment, [*group_schedules(experiment, schedule.refresh_hz), schedule])


def _trial_rows(schedule: Schedule) -> Iterator[dict[str, Any]]:
    """Yield each trial with all its columns. A clip's viewing counts as one trial."""
    onset_frame = 0
    viewings: Counter[str] = Counter()
    for item in schedule.items():
        yield from (_row(trial, onset_frame) for trial in item.trials)
        if playback := item.playback:
            clip = playback.clip
            viewings[clip.name] += 1
            trial = replace(playback.trial, frames=item.frames, repetition=viewings[clip.name])
            yield _row(trial, onset_frame) | {"surprises": list(clip.surprises)}
        onset_frame += item.frames


def _row(trial: Trial, onset_frame: int) -> dict[str, Any]:
    """Write a trial as a row of the plan, with those built-in columns that it has."""
    known = {**trial.details, "label": trial.listed_label, "onset_frame": onset_frame}
    return {
        key: known[key] for key in _ROW_KEYS if known.get(key) is not None
    } | trial.stored_columns


def length_warnings(schedule: Schedule) -> list[str]:
    """Warn of a session that takes more than an hour.

    Healy et al. (2010) kept sessions to an hour, after which fatigue harms detection.
    """
    if schedule.duration_s <= _LONGEST_SESSION_S:
        return []
    return [
        f"The session takes {math.ceil(schedule.duration_s / 60)} min, plus the time to read and "
        "answer. Past an hour, tired participants miss targets: shorten it, or split it in two."
    ]


def assumed_refresh_hz(experiment: Experiment, asked_hz: float | None = None) -> float:
    """Return the rate to plan for where no display has been measured."""
    if asked_hz is None:
        return experiment.file.display.refresh or DEFAULT_REFRESH_HZ
    if not 20 <= asked_hz <= 600:
        raise InputError(f"No display refreshes at {asked_hz:g} Hz. Use 20 to 600.")
    return asked_hz


def _refuse_too_many_pictures(experiment: Experiment) -> None:
    """Refuse too long a session by counting, since planning it would take seconds."""
    count = 0
    for index, entry in enumerate(experiment.file.steps):
        for _, step, times in single_steps([entry]):
            count += times * step.picture_count
        try:
            PlanningContext.require_room(count)
        except InputError as error:
            problem = experiment.document.problem(("steps", index), str(error))
            raise experiment.document.refusal([problem]) from error


def make_schedule(
    experiment: Experiment,
    participant: str,
    refresh_hz: float,
    session: int | str = 1,
    effect: float | None = None,
) -> Schedule:
    """Plan a participant's session for a display of `refresh_hz`, or raise InputError.

    `effect` scales what the scripted presses are expected to show, in place of the file's.
    """
    experiment = experiment.assigned_to(participant)
    document = experiment.document
    too_short = [
        document.problem(location, fault)
        for location, duration in durations_in(experiment.file.steps, ("steps",))
        if (fault := duration.under_one_frame(refresh_hz))
    ]
    if too_short:
        raise document.refusal(too_short)
    context = _context(experiment, participant, refresh_hz, session, effect)
    _refuse_too_many_pictures(experiment)
    segments: list[Segment] = []
    assigned = experiment.assigned_columns
    entries = [(("steps", index), entry) for index, entry in enumerate(experiment.file.steps)]
    steps = _unrolled(entries, context.balance_row, context.random.substream("steps"))
    for number, (location, step) in enumerate(steps, 1):
        if number > _MAX_STEPS:
            text = f"the session would have more than {_MAX_STEPS:,} steps. Lower 'repeat'."
            raise document.refusal([document.problem(location[:2], text)])
        context.step, context.location = number, location
        try:
            segments += (complete_segment(s, context, assigned) for s in step.segments(context))
        except InputError as error:
            at = (*location, *error.keys) if isinstance(error, StepFault) else location[:-1]
            raise document.refusal([document.problem(at, str(error))]) from error
    warnings = [
        f"{document.path.name}, line {document.line_of(at)}: {text}"
        for at, text in context.warnings
    ]
    if experiment.file.assign and not any(map(str.isdigit, participant)):
        warnings.append(
            f"The id '{participant}' has no number, so its values under 'assign' are drawn by "
            "chance. Number the participants, and the groups will fill evenly."
        )
    schedule = Schedule(refresh_hz, tuple(segments), tuple(warnings), tuple(context.durations))
    require_fitting_recipe(experiment, schedule)
    return schedule


def _context(
    experiment: Experiment,
    participant: str,
    refresh_hz: float,
    session: int | str,
    effect: float | None,
) -> PlanningContext:
    """Make what the steps of one session share."""
    file = experiment.file
    context = PlanningContext(
        experiment.pictures, file.seed, participant, refresh_hz, experiment.clips, session
    )
    context.assigned, context.files = experiment.assigned, experiment.files
    context.words, context.display = file.words, file.display
    context.full_scale_db = file.full_scale
    context.assignable = assignable_values(file.assign)
    context.presses = ScriptedPresses(file.expect, file.device.effect if effect is None else effect)
    # Each assigned group goes through all the rows, and each later session takes the next one.
    context.balance_row //= experiment.assignment_count
    context.balance_row += session - 1 if isinstance(session, int) else 0
    return context


def _unrolled(
    entries: Iterable[tuple[Location, StepEntry]], balance_row: int, random: SeededRandom
) -> Iterator[tuple[Location, Step]]:
    """Yield each step as often as this participant gets it, with the place of its keys."""
    for location, entry in entries:
        if not isinstance(step := entry.paradigm, Group):
            yield (*location, entry.kind), step
            continue
        members = [((*location, "group", "steps", i), each) for i, each in enumerate(step.steps)]
        if step.order == "counterbalanced":
            members = [members[index] for index in balanced_row(len(members), balance_row)]
        for _ in range(step.repeat):
            ordered = random.shuffled(members) if step.order == "shuffled" else members
            yield from _unrolled(ordered, balance_row, random)
