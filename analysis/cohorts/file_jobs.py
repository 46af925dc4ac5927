"""Reads and reduces each file once, and keeps the outcome in the cache."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from flipmark.analysis.cohorts.cache import Cache, code_version, content_of, key_of
from flipmark.analysis.cohorts.workers import Workers
from flipmark.analysis.preparation import PreparedRun, prepared_run, read_file
from flipmark.analysis.reading.copies import without_copies
from flipmark.analysis.reading.files import files_read_with
from flipmark.analysis.reading.identity import owner_of, participant_in, session_in, task_in
from flipmark.analysis.reading.recording import Recording, Run
from flipmark.analysis.registry import (
    Options,
    OwnOptions,
    analysis_named,
    default_analysis,
    installed_analyses,
    suggested_analysis,
    with_paths,
)
from flipmark.errors import InputError
from flipmark.participants import participant_key


@dataclass(frozen=True, slots=True)
class FileJob:
    """The reading and reducing of one file. It may run in another process."""

    file: Path
    analysis: str | None  # None follows the file.
    owner: str | None  # By its path, or else by the participants table.
    options: Options
    key: str
    cache: Cache

    @classmethod
    def of(
        cls,
        file: Path,
        analysis: str | None,
        listed_ids: Collection[str],
        options: Options,
        cache: Cache,
    ) -> "FileJob":
        """Make the job, with a key that changes with all that its outcome depends on."""
        owner = owner_of(file, listed_ids)
        own = own_options(options, owner)
        path = file.name, task_in(file), session_in(Run(file)), owner
        later = _options_for(lambda model: model.after_preparing) if own.stated else ()
        early = {key: value for key, value in own.stated.items() if key not in later}
        settings = settings_key(replace(own, permutations=0, stated=early))
        contents = content_of([*files_read_with(file), own.events, *own.frame_logs])
        key = key_of(code_version(), analysis, settings, path, contents)
        return cls(file.absolute(), analysis, owner, own, key, cache)

    @property
    def entry(self) -> str:
        """Its name in the cache."""
        return f"file-{self.key[:24]}"

    def run(self) -> None:
        """Leave the reduced run in the cache, or why the analysis refused it."""
        recording = read_file(self.file, self.options, self.owner)
        name = chosen_analysis(recording, self.analysis, self.options)
        try:
            prepared, failure = prepared_run(recording, name, self.options), None
        except InputError as error:
            prepared, failure = None, str(error)
        run = replace(recording.runs[0], analysis=name, metadata={}, stamps_s=None, grid=None)
        inventory = prepared and analysis_named(name).inventory(prepared.content)
        is_taken_over = self.analysis is None and recording.runs[0].analysis != name
        is_taken_over &= analysis_named(name).replaces_default
        head = run, failure, inventory, is_taken_over
        self.cache.keep(self.entry, self.key, [prepared], head=head)

    def prepared(self) -> PreparedRun:
        """Return the reduced run, with its file where it is now: the study may have been moved."""
        (run,) = self.cache.value(self.entry)
        return replace(run, outline=run.outline.with_run(path=self.file))


@dataclass(frozen=True, slots=True)
class ReadFile:
    """What is known of a file without its data."""

    job: FileJob
    run: Run  # Its `analysis` is the one that was chosen.
    failure: str | None  # Why that analysis refused it.
    inventory: Any = None  # What that analysis must know of it beforehand.
    is_taken_over: bool = False  # From the default analysis, for want of events.


def read_files(
    jobs: Sequence[FileJob], options: Options, workers: Workers
) -> tuple[list[ReadFile], dict[Path, str], list[str]]:
    """Run the jobs that the cache lacks. Returns the files read, failures, and notes of copies."""
    due = [job for job in jobs if not job.cache.holds(job.entry, job.key)]
    failures = {}
    for number, (index, failure) in enumerate(workers(due), start=1):
        options.progress(f"Read {due[index].file.name} ({number} of {len(due)})")
        failures[due[index].file] = failure
    read, unread = [], {}
    for job in jobs:
        if why := failures.get(job.file):
            unread[job.file] = why
        else:
            run, *known = job.cache.head(job.entry)
            read.append(ReadFile(job, replace(run, path=job.file), *known))
    if not read:
        raise InputError(next(iter(unread.values())))
    read, copies = without_copies(read, lambda file: file.run)
    return read, unread, copies


def chosen_analysis(recording: Recording, asked: str | None, options: Options) -> str:
    """Name one run's analysis: the one asked for, the one that it suggests, or the default."""
    name = asked or suggested_analysis(recording, options) or default_analysis()
    if asked or not analysis_named(name).is_default:
        return name
    others = installed_analyses().items()
    return next((other for other, each in others if each.takes_over(recording, options)), name)


def own_options(options: Options, participant: str | None) -> Options:
    """Return the options that bear on one participant, for a job in another process."""
    who = participant_key(participant)
    logs = [
        log.absolute()
        for log in options.frame_logs
        if not participant or participant_key(participant_in(log) or who) == who
    ]
    of_the_group = _options_for(lambda model: model.for_the_group) if options.stated else ()
    stated = {key: value for key, value in options.stated.items() if key not in of_the_group}
    return replace(options, frame_logs=logs, stated=stated, groups={}, pool_tasks=False).portable()


def settings_key(options: Options) -> str:
    """Hash the options. A file or folder that they name counts by its content, not its path."""
    paths = options.stated_paths
    inside = (file for path in paths for file in path.rglob("*") if file.is_file())
    changes = sorted((file.name, file.stat().st_mtime_ns) for file in inside)
    stated = {key: with_paths(value, lambda _: Path()) for key, value in options.stated.items()}
    without_paths = replace(options, events=None, frame_logs=(), jobs=1, stated=stated)
    return key_of(repr(without_paths), content_of(paths), changes)


def _options_for(listed: Callable[[type[OwnOptions]], Collection[str]]) -> set[str]:
    """Gather the options that the analyses list for one purpose."""
    return {key for each in installed_analyses().values() for key in listed(each.own_options)}
