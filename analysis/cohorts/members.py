"""Whose each file is, and which analysis the study calls for."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from flipmark.analysis.cohorts.cache import Cache, code_version, content_of, key_of
from flipmark.analysis.cohorts.tasks import runs_by_task
from flipmark.analysis.cohorts.workers import Workers
from flipmark.analysis.preparation import one_analysis, suggested_analysis
from flipmark.analysis.reading.copies import without_copies
from flipmark.analysis.reading.files import files_read_with
from flipmark.analysis.reading.identity import participant_in, task_in
from flipmark.analysis.reading.loader import read_run
from flipmark.analysis.reading.stated.groups import participant_key
from flipmark.analysis.recording import UNNAMED_PARTICIPANT, Run
from flipmark.analysis.registry import Options
from flipmark.analysis.report.wording import listed
from flipmark.errors import InputError
from flipmark.outputs import RunName

_SELF_NAMING = (".xdf", ".mat", ".dat")  # The file itself may say whose it is.


@dataclass(frozen=True, slots=True)
class Member:
    participant: str
    files: list[Path] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)  # Of each file's content, and how it is read.


@dataclass(frozen=True, slots=True)
class Cohort:
    """The participants who did one task."""

    task: str
    members: list[Member]
    analysis: str
    warnings: list[str]


@dataclass(frozen=True, slots=True)
class Roll:
    cohorts: list[Cohort]
    warnings: list[str]
    left_out: dict[Path, str]  # Why.
    entries: list[str]  # In the cache.


@dataclass(frozen=True, slots=True)
class _Identify:
    file: Path
    key: str
    options: Options
    cache: Cache

    @property
    def entry(self) -> str:
        return f"file-{self.key[:24]}"

    def run(self) -> None:
        options = self.options
        (run,) = read_run(self.file, options.labels, options.device).runs
        analysis = suggested_analysis(run, options)
        known = replace(run, analysis=analysis, metadata={}, stamps_s=None, grid=None)
        self.cache.keep(self.entry, self.key, known)


def may_be_several(files: Sequence[Path], listed_ids: Collection[str]) -> bool:
    """By their names alone, so that one participant's files are read only once."""
    named = {participant_in(file) or _listed_owner(file, listed_ids) for file in files}
    is_silent = any(f.suffix.lower() in _SELF_NAMING and not RunName.of(f) for f in files)
    return len(named) > 1 or len(set(map(task_in, files))) > 1 or (len(files) > 1 and is_silent)


def take_roll(
    files: Sequence[Path],
    listed_ids: Collection[str],
    analysis: str | None,
    options: Options,
    cache: Cache,
    workers: Workers,
) -> Roll:
    """`listed_ids` are those of the participants table."""
    reading = code_version(), options.device, bool(options.frame_logs)
    tasks = [
        _Identify(
            file.absolute(),
            key_of(
                reading,
                participant_in(file),
                task_in(file),
                content_of(files_read_with(file)),
                file.name,
            ),
            options.portable(),
            cache,
        )
        for file in files
    ]
    due = [task for task in tasks if not cache.holds(task.entry, task.key)]
    left_out: dict[Path, str] = {}
    for number, (index, failure) in enumerate(workers(due), start=1):
        options.progress(f"Read {due[index].file.name} ({number} of {len(due)})")
        left_out |= {due[index].file: failure} if failure else {}
    left_out = {task.file: left_out[task.file] for task in tasks if task.file in left_out}
    read = [
        (t, replace(cache.value(t.entry), path=t.file)) for t in tasks if t.file not in left_out
    ]
    if not read:
        raise InputError(next(iter(left_out.values())))

    read, copies = without_copies(read, lambda pair: pair[1])
    keys = {task.file: task.key for task, _ in read}
    by_task, mixed = runs_by_task([run for _, run in read], analysis, options.pool_tasks)
    cohorts = []
    for name, runs in by_task.items():
        members: dict[str, Member] = {}
        for run in runs:
            who = _owner(run, listed_ids)
            member = members.setdefault(who, Member(who))
            member.files.append(run.path)
            member.keys.append(keys[run.path])
        own = analysis or one_analysis({str(run.analysis) for run in runs})
        cohorts.append(Cohort(name, list(members.values()), own, _alike_ids(members)))
    return Roll(cohorts, copies + mixed, left_out, [task.entry for task in tasks])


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
    """Safe on any system, whatever a file says that its participant is called."""
    names = {who: prefix + re.sub(r"[^A-Za-z0-9_-]", "", who)[:40] for who in participants}
    folded = [name.casefold() for name in names.values()]
    return {
        who: name
        if name == prefix + who and folded.count(name.casefold()) == 1
        else f"{name}_{key_of(who)[:8]}"
        for who, name in names.items()
    }


def _owner(run: Run, listed_ids: Collection[str]) -> str:
    return run.participant or _listed_owner(run.path, listed_ids) or UNNAMED_PARTICIPANT


def _listed_owner(file: Path, listed_ids: Collection[str]) -> str | None:
    """A folder with the id as its name, or else a file whose name starts with it."""
    by_key = {participant_key(who).casefold(): who for who in listed_ids}
    names = [*(folder.name for folder in file.absolute().parents[:3]), file.stem.partition("_")[0]]
    found = (by_key.get(participant_key(name).casefold()) for name in names)
    return next(filter(None, found), None)
