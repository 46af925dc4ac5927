"""Reads each file, and reduces it to what its analysis needs."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from flipmark.analysis.reading.copies import without_copies
from flipmark.analysis.reading.files import left_out_text
from flipmark.analysis.reading.identity import identity_warnings
from flipmark.analysis.reading.loader import annotated, read_run, respelled
from flipmark.analysis.reading.resumed import superseded_sequences, without_sequences
from flipmark.analysis.recording import Recording, Run
from flipmark.analysis.registry import DEFAULT_ANALYSIS, Options, analysis_named
from flipmark.errors import InputError

_MOST_FILES_NAMED = 3

# An analysis by name, or chosen given the one that a file suggests; None follows the file.
Choice = str | Callable[[str], str] | None


@dataclass(frozen=True, slots=True)
class PreparedRun:
    analysis: str
    outline: Recording  # Without its signals, so that many runs fit in memory.
    content: Any


def prepare_all(
    files: Sequence[Path], named: Sequence[Path], analysis: Choice, options: Options
) -> tuple[list[PreparedRun], list[str]]:
    """A bad file that was only found in a folder is reported, and does not stop the rest."""
    from sklearn.utils.parallel import Parallel, delayed

    silent = options.portable()
    tasks = (delayed(_prepared_or_error)(file, analysis, silent) for file in files)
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
    runs, copies = without_copies(runs, lambda run: run.outline.runs[0])
    for index, sequences in enumerate(superseded_sequences([run.outline for run in runs])):
        if sequences:  # Rare, and known only now that every run has been read.
            file = runs[index].outline.runs[0].path
            runs[index] = _prepared(file, analysis, silent, sequences)
    one_analysis({run.analysis for run in runs})
    return runs, copies + [left_out_text([file], str(error)) for file, error in errors.items()]


def suggested_analysis(run: Run, options: Options) -> str:
    has_frames = options.frame_logs and run.stamps_s is not None
    return run.analysis or ("surprise" if has_frames else DEFAULT_ANALYSIS)


def one_analysis(names: Collection[str]) -> str:
    if len(names) > 1:
        raise InputError(
            f"These recordings call for different analyses ({', '.join(sorted(names))}). "
            "Analyse each kind by itself, or choose one with --as."
        )
    return next(iter(names))


def _prepared(
    file: Path,
    analysis: Choice,
    options: Options,
    left_out: Collection[int] = (),
) -> PreparedRun:
    recording = read_run(file, options.labels, options.device, options.events, options.participant)
    recording = annotated(without_sequences(respelled(recording), left_out))
    suggested = suggested_analysis(recording.runs[0], options)
    name = analysis(suggested) if callable(analysis) else analysis or suggested
    content = analysis_named(name).prepare(recording, options)
    return PreparedRun(name, replace(recording, raw=None, streams=()), content)


def _prepared_or_error(*arguments: Any) -> PreparedRun | InputError:
    try:
        return _prepared(*arguments)
    except InputError as error:
        return error


def reading_warnings(recordings: Sequence[Recording]) -> list[str]:
    if len(recordings) == 1:
        return list(recordings[0].warnings)
    files_with: defaultdict[str, list[str]] = defaultdict(list)
    for recording in recordings:
        for text in recording.warnings:
            files_with[text].append(recording.runs[0].path.name)
    return identity_warnings([recording.runs[0] for recording in recordings]) + [
        f"{', '.join(names) if len(names) <= _MOST_FILES_NAMED else f'{len(names)} files'}: {text}"
        for text, names in files_with.items()
    ]


def unnamed_warnings(recordings: Sequence[Recording]) -> list[str]:
    """Warn where files that name no participant come from several folders."""
    runs = [recording.runs[0] for recording in recordings]
    folders = {run.path.absolute().parent for run in runs}
    if any(run.participant for run in runs) or len(folders) < 2:
        return []
    return [
        f"Files in {len(folders)} folders name no participant, and were taken as one person's. "
        "If they are several people's, call each one's folder sub-ID."
    ]
