"""`analyze`: from files to a report, through whichever analysis they call for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flipmark.analysis.arguments import (
    options_from,
    participants_table,
    unused_options,
    with_settings,
)
from flipmark.analysis.cohorts.cache import Cache, StepCache
from flipmark.analysis.cohorts.file_jobs import FileJob, chosen_analysis, read_files
from flipmark.analysis.cohorts.participant import own_findings, runs_of
from flipmark.analysis.cohorts.report.tasks import task_findings
from flipmark.analysis.cohorts.sorting import Cohort, folder_names, sort_into_cohorts
from flipmark.analysis.cohorts.study import analyze_study
from flipmark.analysis.cohorts.workers import Workers, workers_for
from flipmark.analysis.exclusions import Exclusions
from flipmark.analysis.preparation import gathered, prepared_run, read_file, require_fit
from flipmark.analysis.reading.files import (
    Paths,
    as_paths,
    find_recordings,
    left_out_text,
)
from flipmark.analysis.reading.stated.groups import read_groups, read_participants
from flipmark.analysis.registry import Options, PreparedRuns, analysis_named
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.output import write_report
from flipmark.errors import InputError
from flipmark.outputs import writable_folder
from flipmark.report_files import (
    PAGE,
    RESULTS,
    TASKS,
    own_files,
    remove_cache_entries,
    remove_reports_below,
    require_replaceable,
)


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
    jobs: int | None = None,
    cluster: str | None = None,
    permutations: int | None = None,
    pool_tasks: bool | None = None,
    progress: Callable[[str], None] | None = None,
    **own_options: Any,
) -> dict[str, Any]:
    """Analyse recordings, and write report.html, results.json and CSV tables.

    Each task, and each participant of a study, gets a report too.

    Parameters
    ----------
    paths : path, or list of paths
        Recordings, or folders that hold them.
    out_dir : path
        The folder of the report.
    settings : path, optional
        A YAML file of options. An argument overrides it.
    analysis : str, optional
        The analysis's name. By default, each recording suggests its own.
    labels, device, events
        As for `flipmark.load`.
    decoders : list of str, optional
        Decoders to score beside the default; or ``all``, ``quick`` or ``networks``.
    groups : path or mapping, optional
        Each participant's group.
    clean : {"faster", "faster-classic", "none"}, optional
        How the EEG is cleaned. The default is the analysis's own.
    jobs : int, optional
        The number of processes.
    cluster : str, optional
        The address of a Dask scheduler.
    permutations : int, optional
        How often the decoder is refitted on shuffled labels, for its p-value.
    pool_tasks : bool, optional
        Whether to analyse the runs of several tasks as one task.
    progress : callable, optional
        Is called with the description of each step.
    **own_options
        The keys of a recipe, such as `measures`, with values as in a settings file; or the options
        of another single analysis, which its page of the manual describes.

    Returns
    -------
    dict
        The content of results.json, which docs/analysis.md describes.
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
        jobs=jobs,
        cluster=cluster,
        permutations=permutations,
        pool_tasks=pool_tasks,
        **own_options,
    )
    named = as_paths(paths)
    options, analysis = options_from(said, named, progress)
    files, warnings = find_recordings(named)
    folder = writable_folder(out_dir).absolute()
    require_replaceable(folder)
    own_table = participants_table(said, named)
    table, exclusions = said.get("groups") or own_table, Exclusions(own_table)
    files = exclusions.by_path(files)
    tables = Path(table) if isinstance(table, str) else table, options.events, *options.stated_paths
    options = replace(
        options,
        inputs=[*files, *options.frame_logs, *(each for each in tables if isinstance(each, Path))],
        groups=read_groups(table, is_optional="groups" not in said),
    )
    no_groups = ["No groups were compared: these files are of one participant."] * (
        "groups" in said
    )
    if len(files) == 1 and "cluster" not in said:  # Nothing is worth keeping for another run.
        recording = read_file(files[0], options)
        options.progress(f"Read {files[0].name}")
        exclusions.by_content(recording.runs, lambda run: run)
        run = prepared_run(recording, chosen_analysis(recording, analysis, options), options)
        del recording
        warnings += no_groups + unused_options(options, {run.analysis})
        opening = Findings.joined(exclusions.findings, Findings(warnings=warnings))
        return _report_alone(gathered([run], options), opening, folder, options)

    cache, listed_ids = Cache(folder), read_participants(table)
    due = [FileJob.of(file, analysis, listed_ids, options, cache) for file in files]
    with workers_for(
        min(options.jobs, len(files)), said.get("cluster"), folder, options.progress
    ) as workers:
        read, unread, copies = read_files(due, options, workers)
        read, excluded = exclusions.by_content(read, lambda file: file.run), exclusions.findings
        cohorts, kept = sort_into_cohorts(read, options.pool_tasks), [job.entry for job in due]
        left_out = [left_out_text([file], why) for file, why in unread.items()]
        warnings += copies + unused_options(options, {cohort.analysis for cohort in cohorts})
        if len(cohorts) > 1:
            return _analyze_tasks(
                cohorts, excluded, left_out + warnings, options, cache, workers, kept
            )
        if len(cohorts[0].files) == 1:
            warnings += no_groups
            failures = unread | {file.run.path: file.failure for file in read if file.failure}
            if why := next(filter(None, (failures.get(path.absolute()) for path in named)), None):
                raise InputError(why)
        opening = Findings.joined(excluded, Findings(warnings=warnings))
        return _analyze_cohort(cohorts[0], opening, left_out, options, cache, workers, kept)


def _analyze_cohort(
    cohort: Cohort,
    opening: Findings,
    left_out: list[str],
    options: Options,
    cache: Cache,
    workers: Workers,
    kept: Sequence[str] = (),
) -> dict[str, Any]:
    """Report on one task: as a study, or on its only participant."""
    opening = Findings.joined(opening, Findings(warnings=cohort.warnings))
    if len(cohort.files) > 1:
        return analyze_study(cohort, opening, left_out, options, cache, workers, kept)
    (files,) = cohort.files.values()
    runs, refused = runs_of(files, options)
    opening = Findings.joined(Findings(warnings=left_out + refused), opening)
    return _report_alone(runs, opening, cache.out_dir, options, kept)


def _report_alone(
    runs: PreparedRuns, opening: Findings, folder: Path, options: Options, kept: Sequence[str] = ()
) -> dict[str, Any]:
    """Write the report of a participant who is in no study."""
    require_fit(runs, options)
    steps = StepCache(Cache(folder))
    found = analysis_named(runs.analysis).conclude(runs.contents, replace(options, cached=steps))
    findings = own_findings(runs, opening, found)
    options.progress("Writing the report")
    results = write_report(writable_folder(folder), runs.analysis, findings, options.inputs)
    remove_reports_below(folder)  # Of a study that was analysed here before.
    remove_cache_entries(folder, [*kept, *steps.used])
    return results


def _analyze_tasks(
    cohorts: Sequence[Cohort],
    excluded: Findings,
    warnings: list[str],
    options: Options,
    cache: Cache,
    workers: Workers,
    kept: Sequence[str],
) -> dict[str, Any]:
    """Give each task an analysis in a folder of its own, and write the page that leads to them."""
    names = folder_names([cohort.task for cohort in cohorts], prefix="task-")
    folders = {task: cache.out_dir / TASKS / name for task, name in names.items()}
    opening = replace(excluded, links={"All tasks": f"../../{PAGE}"})
    results, failures = {}, {}
    for cohort in cohorts:
        options.progress(f"Task {cohort.task}")
        folder = folders[cohort.task]
        require_replaceable(folder, [PAGE, RESULTS, *own_files(folder)])
        try:
            results[cohort.task] = _analyze_cohort(
                cohort, opening, [], options, Cache(folder), workers
            )
        except InputError as error:
            files = [file.run.path for own in cohort.files.values() for file in own]
            failures[left_out_text(files, f"the task {cohort.task}. {error}")] = error
    if not results:
        raise next(iter(failures.values()))
    remove_reports_below(cache.out_dir, [folders[task] for task in results])
    remove_cache_entries(cache.out_dir, kept)
    pages = {task: f"{TASKS}/{names[task]}/{PAGE}" for task in results}
    findings = task_findings(results, pages, [*excluded.warnings, *failures, *warnings])
    return write_report(cache.out_dir, "tasks", findings, options.inputs)
