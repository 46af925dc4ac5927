"""The steps of analysing a study, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from flipmark.analysis.cohorts.cache import Cache, content_of, key_of
from flipmark.analysis.cohorts.members import Roll, folder_names
from flipmark.analysis.cohorts.participant import ParticipantTask, Summary
from flipmark.analysis.cohorts.workers import Workers
from flipmark.analysis.reading.files import left_out_text
from flipmark.analysis.registry import Options, pools_runs
from flipmark.analysis.report.output import files_written, write_report
from flipmark.errors import InputError

_GROUP_ENTRY = "group"


def analyze_study(
    roll: Roll, warnings: Sequence[str], options: Options, cache: Cache, workers: Workers
) -> dict[str, Any]:
    entries = folder_names([member.participant for member in roll.members])
    tasks = [
        ParticipantTask.of(member, entries[member.participant], roll.analysis, options, cache)
        for member in roll.members
    ]
    failures = _run_those_due(tasks, options, cache, workers)
    done = [task for task in tasks if task.entry not in failures]
    if not done:
        raise InputError(failures[tasks[0].entry])
    cache.drop_withdrawn([*roll.entries, *(task.entry for task in done), _GROUP_ENTRY])

    left_out = [left_out_text([file], why) for file, why in roll.left_out.items()]
    left_out += [
        left_out_text(task.member.files, f"participant {task.member.participant}. {why}")
        for task in tasks
        if (why := failures.get(task.entry))
    ]
    warnings = [*warnings, *roll.warnings]
    clips = options.stimuli.rglob("*") if options.stimuli else ()
    key = key_of(
        [task.key for task in done],
        [left_out, warnings, options.groups],
        content_of([options.picks, *options.frame_logs]),
        sorted((clip.name, clip.stat().st_mtime_ns) for clip in filter(Path.is_file, clips)),
    )
    if not cache.holds(_GROUP_ENTRY, key):
        options.progress("Making the group's report")
        group = _GroupTask(done, left_out, warnings, options, key)
        if pools_runs(roll.analysis):  # It fits models, on all the cores and with progress.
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
    warnings: Sequence[str]
    options: Options
    key: str

    def run(self) -> None:
        from flipmark.analysis.cohorts.report.group import group_findings

        analysis, cache = self.done[0].analysis, self.done[0].cache
        summaries = [_summary(task, cache) for task in self.done]
        findings = group_findings(summaries, analysis, self.left_out, self.warnings, self.options)
        cache.drop(_GROUP_ENTRY)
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
