"""`analyze`: from files to a report, through whichever analysis they call for."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sklearn.utils.parallel import Parallel, delayed

from flipmark.analysis.reading.copies import without_copies
from flipmark.analysis.reading.files import Paths, as_paths, find_recordings
from flipmark.analysis.reading.groups import read_groups
from flipmark.analysis.reading.loader import annotated, read_run
from flipmark.analysis.reading.resumed import superseded_sequences, without_sequences
from flipmark.analysis.recording import Recording
from flipmark.analysis.registry import DEFAULT_ANALYSIS, Options, analysis_named
from flipmark.analysis.report.answers import answer_findings
from flipmark.analysis.report.audits import audit_findings
from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.course import course_findings
from flipmark.analysis.report.page import render_page
from flipmark.analysis.report.provenance import provenance_findings
from flipmark.analysis.report.timing import timing_findings
from flipmark.errors import InputError
from flipmark.outputs import writable_folder
from flipmark.tables import write_table

RESULTS_FORMAT_VERSION = 1
_MOST_FILES_NAMED = 3


@dataclass(frozen=True, slots=True)
class _PreparedRun:
    analysis: str
    outline: Recording  # Without its signals, so that many runs fit in memory.
    content: Any


def analyze(
    paths: Paths,
    out_dir: str | Path,
    *,
    analysis: str | None = None,
    labels: Mapping[str, str] | None = None,
    device: Mapping[str, Any] | None = None,
    decoders: Sequence[str] = (),
    groups: str | Path | Mapping[str, str] | None = None,
    jobs: int = 1,
    permutations: int = 0,
    progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Analyse files or folders; write report.html, results.json and CSV tables in `out_dir`.

    Returns the content of results.json. docs/analysis.md describes it, and the arguments.
    """
    if jobs < 1:
        raise InputError(f"jobs is {jobs}. Use 1 or more.")
    if permutations < 0:
        raise InputError(f"permutations is {permutations}. Use 0, or a number such as 200.")
    if analysis is not None:
        analysis_named(analysis)
    named = as_paths(paths)
    files, warnings = find_recordings(named)
    folder = writable_folder(out_dir)
    codes = {str(code): name for code, name in (labels or {}).items()}
    options = Options(
        codes,
        device or {},
        jobs,
        permutations,
        progress or (lambda message: None),
        decoders=[decoders] if isinstance(decoders, str) else list(decoders),
        groups=read_groups(groups),
    )

    runs, left_out = _prepare_all(files, named, analysis, options)
    outlines = [run.outline for run in runs]
    findings = Findings.joined(
        Findings(warnings=[*left_out, *warnings, *_reading_warnings(outlines)]),
        analysis_named(runs[0].analysis).conclude([run.content for run in runs], options),
        answer_findings(outlines),
        course_findings(outlines),
        timing_findings(outlines),
        audit_findings(outlines),
        provenance_findings(outlines),
    )
    options.progress("Writing the report")
    return _write(folder, runs[0].analysis, findings)


def _prepare_all(
    files: Sequence[Path], named: Sequence[Path], analysis: str | None, options: Options
) -> tuple[list[_PreparedRun], list[str]]:
    """A bad file that was only found in a folder is reported, and does not stop the rest."""
    tasks = (
        delayed(_prepared_or_error)(file, analysis, options.labels, options.device)
        for file in files
    )
    outcomes = Parallel(min(options.jobs, len(files)), return_as="generator")(tasks)
    runs, errors = [], {}
    for number, (file, outcome) in enumerate(zip(files, outcomes, strict=True), start=1):
        options.progress(f"Read {file.name} ({number} of {len(files)})")
        if isinstance(outcome, InputError):
            errors[file] = outcome
        else:
            runs.append(outcome)
    for file, error in errors.items():
        if file in named or not runs:
            raise error
    runs, copies = without_copies(runs, lambda run: run.outline)
    for index, sequences in enumerate(superseded_sequences([run.outline for run in runs])):
        if sequences:  # Rare, and known only now that every run has been read.
            file = runs[index].outline.runs[0].path
            runs[index] = _prepared(file, analysis, options.labels, options.device, sequences)
    kinds = sorted({run.analysis for run in runs})
    if len(kinds) > 1:
        raise InputError(
            f"These recordings call for different analyses ({', '.join(kinds)}). "
            "Analyse each kind by itself, or choose one with --as."
        )
    return runs, copies + [
        "Left out: " + str(error).replace(str(file), file.name) for file, error in errors.items()
    ]


def _prepared(
    file: Path,
    analysis: str | None,
    labels: Mapping[str, str],
    device: Mapping[str, Any],
    left_out: Collection[int] = (),
) -> _PreparedRun:
    recording = annotated(without_sequences(read_run(file, labels, device), left_out))
    name = analysis or recording.metadata.get("analysis") or DEFAULT_ANALYSIS
    content = analysis_named(name).prepare(recording, labels)
    return _PreparedRun(name, replace(recording, raw=None, streams=()), content)


def _prepared_or_error(*arguments: Any) -> _PreparedRun | InputError:
    try:
        return _prepared(*arguments)
    except InputError as error:
        return error


def _reading_warnings(recordings: Sequence[Recording]) -> list[str]:
    if len(recordings) == 1:
        return list(recordings[0].warnings)
    files_with: defaultdict[str, list[str]] = defaultdict(list)
    for recording in recordings:
        for text in recording.warnings:
            files_with[text].append(recording.runs[0].path.name)
    return [
        f"{', '.join(names) if len(names) <= _MOST_FILES_NAMED else f'{len(names)} files'}: {text}"
        for text, names in files_with.items()
    ]


def _write(folder: Path, analysis: str, findings: Findings) -> dict[str, Any]:
    tables = {f"{table.name}.csv": table.rows for table in findings.tables()}
    failed_checks = [check.text for check in findings.checks if check.passed is False]
    results = {
        "format_version": RESULTS_FORMAT_VERSION,
        "flipmark_version": version("flipmark"),
        "analysis": analysis,
        **findings.results,
        "warnings": [*findings.notices, *findings.warnings, *failed_checks],
        "tables": list(tables),
    }
    text = json.dumps(results, indent=2, allow_nan=False)
    try:
        for name, rows in tables.items():
            write_table(folder / name, rows)
        (folder / "results.json").write_text(text + "\n", encoding="utf-8")
        (folder / "report.html").write_text(render_page(findings), "utf-8", errors="replace")
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or folder}: {error.strerror}. "
            "Close it if it is open, or choose another output folder."
        ) from error
    return json.loads(text)
