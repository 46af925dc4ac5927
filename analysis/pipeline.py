"""`analyze`: from files to a report, through whichever analysis they call for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from flipmark.analysis.arguments import options_from, with_settings
from flipmark.analysis.cohorts.cache import Cache
from flipmark.analysis.cohorts.members import Roll, folder_names, may_be_several, take_roll
from flipmark.analysis.cohorts.study import analyze_study
from flipmark.analysis.cohorts.tasks import runs_by_task, task_findings
from flipmark.analysis.cohorts.workers import Workers, workers_for
from flipmark.analysis.preparation import prepare_all, reading_warnings, unnamed_warnings
from flipmark.analysis.reading.files import (
    Paths,
    as_paths,
    find_frame_logs,
    find_participants_table,
    find_recordings,
    left_out_text,
)
from flipmark.analysis.reading.stated.groups import read_groups, read_participants
from flipmark.analysis.reading.stated.surprises import Stated
from flipmark.analysis.registry import Options, analysis_named, pools_runs
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.folder import (
    PAGE,
    RESULTS,
    TASKS,
    own_files,
    remove_cache_entries,
    remove_reports_below,
    require_replaceable,
)
from flipmark.analysis.report.output import write_report
from flipmark.errors import InputError
from flipmark.outputs import writable_folder


def analyze(
    paths: Paths,
    out_dir: str | Path,
    *,
    settings: str | Path | None = None,
    analysis: str | None = None,
    labels: Mapping[str, str] | None = None,
    device: Mapping[str, Any] | None = None,
    events: str | Path | None = None,
    decoders: Sequence[str] | None = None,
    groups: str | Path | Mapping[str, str] | None = None,
    clean: str | None = None,
    clips: Mapping[str, float] | None = None,
    picks: str | Path | None = None,
    stimuli: str | Path | None = None,
    surprises: Stated | None = None,
    window_frames: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    permutations: int | None = None,
    pool_tasks: bool | None = None,
    progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Analyse files or folders; write report.html, results.json and CSV tables in `out_dir`.

    Each participant and each task gets a report too. An argument overrides the `settings` file.
    Returns the content of results.json. docs/analysis.md describes it, and the arguments.
    """
    said = with_settings(
        settings,
        analysis=analysis,
        labels=labels,
        device=device,
        events=events,
        decoders=decoders,
        groups=groups,
        clean=clean,
        clips=clips,
        picks=picks,
        stimuli=stimuli,
        surprises=surprises,
        window_frames=window_frames,
        jobs=jobs,
        cluster=cluster,
        permutations=permutations,
        pool_tasks=pool_tasks,
    )
    options, analysis = options_from(said, progress)
    named = as_paths(paths)
    files, warnings = find_recordings(named)
    folder = writable_folder(out_dir)
    require_replaceable(folder)

    table = said.get("groups") or find_participants_table(named)
    listed_ids = read_participants(table)
    is_optional = "groups" not in said
    logs = find_frame_logs(named)
    tables = (table, options.events, options.picks)
    options = replace(
        options,
        frame_logs=logs,
        inputs=[*files, *logs, *(Path(each) for each in tables if isinstance(each, str | Path))],
        groups=read_groups(table, is_optional=is_optional),
    )
    session = _Session(files, named, warnings, analysis, options, folder, not is_optional)
    cluster = said.get("cluster")
    if not (cluster or may_be_several(files, listed_ids)) and (results := session.report()):
        return results

    cache = Cache(folder.absolute())
    with workers_for(
        min(options.jobs, len(files)), cluster, cache.out_dir, options.progress
    ) as workers:
        roll = take_roll(files, listed_ids, analysis, options, cache, workers)
        left_out = [left_out_text([file], why) for file, why in roll.left_out.items()]
        warnings = [*warnings, *roll.warnings]
        if len(roll.cohorts) > 1:
            return _analyze_tasks(roll, replace(session, warnings=left_out + warnings), workers)
        (cohort,) = roll.cohorts
        _check_surprises(cohort.analysis, options)
        if len(cohort.members) > 1:
            opening = Findings(warnings=warnings, results={"left_out": left_out})
            return analyze_study(cohort, opening, options, cache, workers, roll.entries)
    return session.report(is_one_person=True)


def _analyze_tasks(roll: Roll, whole: "_Session", workers: Workers) -> dict[str, Any]:
    """Give each task an analysis in a folder of its own, and write the page that leads to them."""
    if whole.options.surprises and all(cohort.analysis != "surprise" for cohort in roll.cohorts):
        _check_surprises(roll.cohorts[0].analysis, whole.options)
    names = folder_names([cohort.task for cohort in roll.cohorts], prefix="task-")
    folders = {task: whole.folder.absolute() / TASKS / name for task, name in names.items()}
    links = {"All tasks": f"../../{PAGE}"}
    results, failures = {}, {}
    for cohort in roll.cohorts:
        whole.options.progress(f"Task {cohort.task}")
        folder = folders[cohort.task]
        require_replaceable(folder, [PAGE, RESULTS, *own_files(folder)])
        options = replace(
            whole.options,
            surprises=whole.options.surprises if cohort.analysis == "surprise" else {},
        )
        try:
            if len(cohort.members) > 1:
                cache = Cache(writable_folder(folder))
                results[cohort.task] = analyze_study(
                    cohort, Findings(links=links), options, cache, workers
                )
            else:
                alone = replace(
                    whole,
                    files=cohort.members[0].files,
                    warnings=(),
                    options=options,
                    folder=folder,
                    links=links,
                )
                results[cohort.task] = alone.report(is_one_person=True)
        except InputError as error:
            files = [file for member in cohort.members for file in member.files]
            failures[left_out_text(files, f"the task {cohort.task}. {error}")] = error
    if not results:
        raise next(iter(failures.values()))
    remove_reports_below(whole.folder.absolute(), [folders[task] for task in results])
    remove_cache_entries(whole.folder, roll.entries)
    pages = {task: f"{TASKS}/{names[task]}/{PAGE}" for task in results}
    findings = task_findings(results, pages, [*failures, *whole.warnings])
    return write_report(whole.folder, "tasks", findings, whole.options.inputs)


@dataclass(frozen=True, slots=True)
class _Session:
    """The runs of one participant."""

    files: Sequence[Path]
    named: Sequence[Path]
    warnings: Sequence[str]
    analysis: str | None
    options: Options
    folder: Path
    are_groups_asked: bool
    links: dict[str, str] = field(default_factory=dict)

    def report(self, *, is_one_person: bool = False) -> dict[str, Any]:
        """Nothing if the files turn out to be of several people or tasks."""
        from flipmark.analysis.report.sessions.findings import session_findings

        options = self.options
        runs, left_out = prepare_all(self.files, self.named, self.analysis, options)
        outlines = [run.outline for run in runs]
        people = {outline.runs[0].participant for outline in outlines}
        name = runs[0].analysis
        tasks, mixed = runs_by_task([each.runs[0] for each in outlines], name, options.pool_tasks)
        if (len(people) > 1 or len(tasks) > 1) and not is_one_person:
            return {}
        _check_surprises(name, options)
        warnings = [*left_out, *self.warnings, *mixed, *reading_warnings(outlines)]
        if options.groups and self.are_groups_asked:
            warnings.append("No groups were compared: these files are of one participant.")
        warnings += unnamed_warnings(outlines) * (not pools_runs(name))
        found = analysis_named(name).conclude([run.content for run in runs], options)
        findings = Findings.joined(
            Findings(warnings=warnings, links=self.links),
            found,
            session_findings(outlines, found),
        )
        options.progress("Writing the report")
        results = write_report(writable_folder(self.folder), name, findings, options.inputs)
        remove_reports_below(self.folder)  # Of a study that was analysed here before.
        remove_cache_entries(self.folder)
        return results


def _check_surprises(analysis: str, options: Options) -> None:
    if options.surprises and analysis != "surprise":
        raise InputError("--surprises is for the surprise analysis. Add --as surprise.")
