"""Sorts the files that were read by their task and their participant."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from flipmark.analysis.cohorts.cache import key_of
from flipmark.analysis.cohorts.file_jobs import ReadFile
from flipmark.analysis.preparation import one_analysis
from flipmark.analysis.reading.identity import task_key, task_names
from flipmark.analysis.reading.recording import UNNAMED_PARTICIPANT
from flipmark.analysis.registry import analysis_named
from flipmark.participants import participant_key
from flipmark.wording import listed

_UNNAMED_TASK = "unnamed"


@dataclass(frozen=True, slots=True)
class Cohort:
    """The participants who did one task."""

    task: str
    files: dict[str, list[ReadFile]]  # By participant.
    analysis: str
    warnings: list[str]


def sort_into_cohorts(files: Sequence[ReadFile], pool_tasks: bool) -> list[Cohort]:
    """Return a cohort for each task, or with `pool_tasks` one for all."""
    by_task: defaultdict[str | None, list[ReadFile]] = defaultdict(list)
    for file in files:
        task, analysis = file.run.task, str(file.run.analysis)
        is_joined = analysis_named(analysis).joins_tasks
        by_task[f"/{analysis}" if is_joined else task and (task_key(task) or task)].append(file)
    if not pool_tasks and len(by_task.keys() - {None}) > 1:
        by_name: defaultdict[str, list[ReadFile]] = defaultdict(list)
        for own in by_task.values():
            by_name[_name_of(own)] += own
        return [_cohort(own, []) for own in by_name.values()]
    warnings, named = [], [_name_of(own) for key, own in by_task.items() if key]
    if len(named) > 1:
        warnings.append(f"The tasks {listed(named)} were analysed as one, as asked.")
    elif named and None in by_task:
        names = listed(file.run.path.name for file in by_task[None])
        warnings.append(f"These files name no task, and were taken as {named[0]}: {names}.")
    return [_cohort(files, warnings)]


def _name_of(files: Sequence[ReadFile]) -> str:
    """Name the task of these files, or join the names of their tasks."""
    return "-and-".join(task_names([file.run for file in files])) or _UNNAMED_TASK


def _cohort(files: Sequence[ReadFile], warnings: list[str]) -> Cohort:
    """Sort one task's files by participant, and find the analysis that they share."""
    if any(not (file.is_taken_over or file.failure) for file in files):
        files = [_without_events(file) if file.is_taken_over else file for file in files]
    by_person: defaultdict[str, list[ReadFile]] = defaultdict(list)
    for file in files:
        by_person[file.run.participant or UNNAMED_PARTICIPANT].append(file)
    # A file that its analysis refused is listed as left out, and need not fit the others.
    usable = [file for file in files if not file.failure] or files[:1]
    analysis = one_analysis({str(file.run.analysis) for file in usable})
    return Cohort(_name_of(files), dict(by_person), analysis, warnings + _alike_ids(by_person))


def _without_events(file: ReadFile) -> ReadFile:
    """Mark a file as refused, since it has no events where the others of its task have."""
    why = f"{file.run.path} holds no event to average on. Were markers recorded?"
    return replace(file, failure=why)


def _alike_ids(participants: Collection[str]) -> list[str]:
    """Warn of ids that differ only in case or in leading zeros, as a slip would make them."""
    alike: defaultdict[str, list[str]] = defaultdict(list)
    for who in participants:
        alike[participant_key(who).casefold()].append(who)
    return [
        f"{listed(ids)} were taken as different participants. If they are one, give them one id."
        for ids in alike.values()
        if len(ids) > 1
    ]


def folder_names(participants: Sequence[str], prefix: str = "sub-") -> Mapping[str, str]:
    """Name a folder for each participant or task, safe on any system whatever they are called."""
    names = {who: prefix + re.sub(r"[^A-Za-z0-9_-]", "", who)[:40] for who in participants}
    folded = [name.casefold() for name in names.values()]
    return {
        who: name
        if name == prefix + who and folded.count(name.casefold()) == 1
        else f"{name}_{key_of(who)[:8]}"
        for who, name in names.items()
    }
