"""The steps of analysing a study, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from flipmark.analysis.cohorts.cache import Cache, content_of, key_of
from flipmark.analysis.cohorts.members import Cohort, folder_names
from flipmark.analysis.cohorts.participant import ParticipantTask, Summary
from flipmark.analysis.cohorts.workers import Workers
from flipmark.analysis.reading.files import left_out_text
from flipmark.analysis.registry import Options, pools_runs
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.folder import (
    PAGE,
    RESULTS,
    own_files,
    remove_cache_entries,
    remove_reports_below,
    require_replaceable,
)
from flipmark.analysis.report.output import files_written, write_report
from flipmark.errors import InputError

_GROUP_ENTRY = "group"


def analyze_study(
    cohort: Cohort,
    opening: Findings,
    options: Options,
    cache: Cache,
    workers: Workers,
    kept: Sequence[str] = (),
) -> dict[str, Any]:
    """Analyse each participant who is due, and then the group.

    `opening` has the warnings so far, the links, and `left_out` among its results. `kept` names
    the entries of the cache that others use.
    """
    entries = folder_names([member.participant for member in cohort.members])
    tasks = [
        ParticipantTask.of(member, entries[member.participant], cohort.analysis, options, cache)
        for member in cohort.members
    ]
    for task in tasks:  # Now, since a refusal in their task would only leave them out.
        require_replaceable(task.folder, [PAGE, RESULTS, *own_files(task.folder)])
    failures = _run_those_due(tasks, options, cache, workers)
    done = [task for task in tasks if task.entry not in failures]
    if not done:
        raise InputError(failures[tasks[0].entry])
    remove_reports_below(cache.out_dir, [task.folder for task in done])
    remove_cache_entries(cache.out_dir, [*kept, *(task.entry for task in done), _GROUP_ENTRY])

    left_out = list(opening.results.get("left_out", ()))
    left_out += [
        left_out_text(task.member.files, f"participant {task.member.participant}. {why}")
        for task in tasks
        if (why := failures.get(task.entry))
    ]
    opening = Findings(warnings=[*opening.warnings, *cohort.warnings], links=opening.links)
    clips = options.stimuli.rglob("*") if options.stimuli else ()
    key = key_of(
        [task.key for task in done],
        [left_out, opening.warnings, opening.links, options.groups],
        content_of([options.picks, *options.frame_logs]),
        sorted((clip.name, clip.stat().st_mtime_ns) for clip in filter(Path.is_file, clips)),
    )
    if not cache.holds(_GROUP_ENTRY, key):
        options.progress("Making the group's report")
        group = _GroupTask(done, left_out, opening, options, key)
        if pools_runs(cohort.analysis):  # It fits models, on all the cores and with progress.
            group.run()
        else:  # A worker has all that it needs loaded.
            inputs = [path.absolute() for path in options.inputs]
            portable = replace(group, options=replace(options.portable(), inputs=inputs))
            ((_, failure),) = workers([portable])
            if failure:
                raise InputError(failure)
    return cache.value(_GROUP_ENTRY)


@dataclass(frozen=True, slots=True)
class _GroupTask:
    done: Sequence[ParticipantTask]
    left_out: Sequence[str]
    opening: Findings
    options: Options
    key: str

    def run(self) -> None:
        from flipmark.analysis.cohorts.report.group import group_findings

        analysis, cache = self.done[0].analysis, self.done[0].cache
        summaries = [_summary(task, cache) for task in self.done]
        findings = group_findings(summaries, analysis, self.left_out, self.opening, self.options)
        results = write_report(cache.out_dir, analysis, findings, self.options.inputs)
        cache.keep(_GROUP_ENTRY, self.key, results, files_written(cache.out_dir, results))


def _run_those_due(
    tasks: Sequence[ParticipantTask], options: Options, cache: Cache, workers: Workers
) -> dict[str, str]:
    """Entry → why it failed."""
    due = [task for task in tasks if not cache.holds(task.entry, task.key)]
    if len(due) < len(tasks):
        options.progress(f"{len(tasks) - len(due)} of {len(tasks)} participants are up to date")
    failures: dict[str, str] = {}
    for number, (index, failure) in enumerate(workers(due), start=1):
        outcome = "Could not analyse" if failure else "Analysed"
        options.progress(f"{outcome} {due[index].entry} ({number} of {len(due)})")
        failures |= {due[index].entry: failure} if failure else {}
    return failures


def _summary(task: ParticipantTask, cache: Cache) -> Summary:
    """With the files where they are now: the study may have been moved since."""
    summary: Summary = cache.value(task.entry)
    if len(summary.outlines) != len(task.member.files):
        return summary
    outlines = [
        replace(outline, runs=(replace(outline.runs[0], path=file),))
        for outline, file in zip(summary.outlines, task.member.files, strict=True)
    ]
    return replace(summary, outlines=outlines)
