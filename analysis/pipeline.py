"""`analyze`: from files to a report, through whichever analysis they call for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from flipmark.analysis.arguments import options_from, with_settings
from flipmark.analysis.cohorts.cache import Cache
from flipmark.analysis.cohorts.members import may_be_several, take_roll
from flipmark.analysis.cohorts.study import analyze_study
from flipmark.analysis.cohorts.workers import workers_for
from flipmark.analysis.preparation import prepare_all, reading_warnings
from flipmark.analysis.reading.files import (
    Paths,
    as_paths,
    find_frame_logs,
    find_participants_table,
    find_recordings,
)
from flipmark.analysis.reading.stated.groups import read_groups, read_participants
from flipmark.analysis.reading.stated.surprises import Stated
from flipmark.analysis.registry import Options, analysis_named, pools_runs
from flipmark.analysis.report.content import Findings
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
    progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Analyse files or folders; write report.html, results.json and CSV tables in `out_dir`.

    Several participants each get a report too. An argument overrides the `settings` file.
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
    )
    options, analysis = options_from(said, progress)
    named = as_paths(paths)
    files, warnings = find_recordings(named)
    folder = writable_folder(out_dir)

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
        _check_surprises(roll.analysis, options)
        if len(roll.members) > 1:
            return analyze_study(roll, warnings, options, cache, workers)
    return session.report(is_one_person=True)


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

    def report(self, *, is_one_person: bool = False) -> dict[str, Any]:
        """Nothing if the files turn out to be several people's."""
        from flipmark.analysis.report.sessions.findings import session_findings

        options = self.options
        runs, left_out = prepare_all(self.files, self.named, self.analysis, options)
        outlines = [run.outline for run in runs]
        people = {outline.runs[0].participant for outline in outlines}
        if len(people) > 1 and not is_one_person:
            return {}
        name = runs[0].analysis
        _check_surprises(name, options)
        warnings = [*left_out, *self.warnings, *reading_warnings(outlines)]
        if options.groups and self.are_groups_asked:
            warnings.append("No groups were compared: these files are of one participant.")
        folders = {outline.runs[0].path.absolute().parent for outline in outlines}
        if people == {None} and len(folders) > 1 and not pools_runs(name):
            warnings.append(
                f"Files in {len(folders)} folders name no participant, and were taken as one "
                "person's. If they are several people's, call each one's folder sub-ID."
            )
        findings = Findings.joined(
            Findings(warnings=warnings),
            analysis_named(name).conclude([run.content for run in runs], options),
            session_findings(outlines),
        )
        options.progress("Writing the report")
        Cache(self.folder).drop_withdrawn(())  # From a study that was analysed here before.
        return write_report(self.folder, name, findings, options.inputs)


def _check_surprises(analysis: str, options: Options) -> None:
    if options.surprises and analysis != "surprise":
        raise InputError("--surprises is for the surprise analysis. Add --as surprise.")
