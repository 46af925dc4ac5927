"""Reads each file, and reduces it to what its analysis needs."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from flipmark.analysis.arguments import options_from, participants_table, with_settings
from flipmark.analysis.exclusions import Exclusions
from flipmark.analysis.reading.copies import without_copies
from flipmark.analysis.reading.files import Paths, as_paths, find_recordings, left_out_text
from flipmark.analysis.reading.identity import identity_warnings, owner_of, task_names
from flipmark.analysis.reading.joining import respelled
from flipmark.analysis.reading.loader import annotated, read_run
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.resumed import superseded_sequences, without_sequences
from flipmark.analysis.reading.stated.groups import read_participants
from flipmark.analysis.registry import Options, PreparedRuns, analysis_named
from flipmark.errors import InputError
from flipmark.memory import require_memory
from flipmark.wording import listed

_MOST_FILES_NAMED = 3

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class PreparedRun:
    """One file, reduced by an analysis."""

    analysis: str
    outline: Recording  # Without its signals, so that many runs fit in memory.
    content: Any


def read_file(file: Path, options: Options, participant: str | None = None) -> Recording:
    """Read one file as the options ask. `participant` is whose it is, if nothing else says."""
    return respelled(
        read_run(file, options.labels, options.device, options.events, participant, by_channel=True)
    )


def prepared_run(recording: Recording, analysis: str, options: Options) -> PreparedRun:
    """Reduce a single run with the analysis of that name."""
    chosen, raw = analysis_named(analysis), recording.raw
    if raw is not None and not (raw.preload or chosen.reads_by_channel):
        what = f"The signals of {recording.runs[0].path.name}"
        require_memory(8 * len(raw.ch_names) * raw.n_times, what, "Record shorter runs.")
        raw.load_data(verbose="error")
    content = chosen.prepare(annotated(recording), options)
    return PreparedRun(analysis, replace(recording, raw=None, streams=()), content)


def gathered(
    runs: Sequence[PreparedRun], options: Options, warnings: Sequence[str] = ()
) -> PreparedRuns:
    """Take prepared runs together, so that no sequence of a resumed session counts twice."""
    runs = list(runs)
    for index, sequences in enumerate(superseded_sequences([run.outline for run in runs])):
        if sequences:  # Rare, and known only now that every run has been read.
            (run,) = runs[index].outline.runs
            again = without_sequences(read_file(run.path, options, run.participant), sequences)
            runs[index] = prepared_run(again, runs[index].analysis, options)
    outlines = [run.outline for run in runs]
    return PreparedRuns(
        one_analysis({run.analysis for run in runs}),
        [run.content for run in runs],
        outlines,
        [*warnings, *_reading_warnings(outlines)],
    )


def require_fit(runs: PreparedRuns, options: Options) -> None:
    """Refuse options that do not fit the runs, before they are analysed."""
    analysis = analysis_named(runs.analysis)
    analysis.require_fit(list(map(analysis.inventory, runs.contents)), options)


def read_runs(
    named: list[Path],
    choose: Callable[[Recording], str],
    options: Options,
    table: str | Path | None = None,
) -> PreparedRuns:
    """Read and reduce the recordings at the paths `named`, in memory and without a cache.

    A bad file that was only found in a folder is listed in a warning, and does not stop the rest.
    So is a participant whom the participants `table` excludes.
    """
    files, warnings = find_recordings(named)
    exclusions, listed_ids = Exclusions(table), read_participants(table)
    files, runs, errors = exclusions.by_path(files), [], {}
    for number, file in enumerate(files, start=1):
        try:
            recording = read_file(file, options, owner_of(file, listed_ids))
            runs.append(prepared_run(recording, choose(recording), options))
        except InputError as error:
            if file in named:
                raise
            errors[file] = error
        options.progress(f"Read {file.name} ({number} of {len(files)})")
    if not runs:
        raise next(iter(errors.values()))
    runs, copies = without_copies(runs, lambda run: run.outline.runs[0])
    runs = exclusions.by_content(runs, lambda run: run.outline.runs[0])
    left_out = [left_out_text([file], str(error)) for file, error in errors.items()]
    return gathered(runs, options, [*exclusions.findings.warnings, *copies, *left_out, *warnings])


def typed_results(analysis: str, paths: Paths, **arguments: Any) -> Any:
    """Return the typed results of an analysis, and write nothing.

    Parameters
    ----------
    analysis : str
        Its name.
    paths : path, or list of paths
        The recordings of one task, as files or folders. Warnings about them are logged.
    **arguments
        The options of `flipmark.analysis.analyze`.
    """
    named, progress = as_paths(paths), arguments.pop("progress", None)
    options, _ = options_from(said := with_settings(**arguments), named, progress)
    chosen = analysis_named(analysis)
    runs = read_runs(named, lambda _: analysis, options, participants_table(said, named))
    files = [outline.runs[0] for outline in runs.outlines]
    if len(tasks := task_names(files)) > 1 and not (options.pool_tasks or chosen.joins_tasks):
        raise InputError(f"These files are of several tasks ({listed(tasks)}). Name those of one.")
    if len(people := {run.participant for run in files}) > 1 and not chosen.pools_runs:
        raise InputError(
            f"These files are of {len(people)} participants, and '{analysis}' takes one at a time. "
            "For the group, use analyze."
        )
    require_fit(runs, options)
    for warning in runs.warnings:
        _log.warning("%s", warning)
    if (results := chosen.results(runs.contents, options)) is None:
        raise InputError(
            f"These recordings hold nothing for the analysis '{analysis}'. Name others."
        )
    return results


def one_analysis(names: Collection[str]) -> str:
    """Return the only one of `names`, or refuse the recordings that call for several."""
    if len(names) > 1:
        raise InputError(
            f"These recordings call for different analyses ({', '.join(sorted(names))}). "
            "Analyse each kind by itself, or choose one with --as."
        )
    return next(iter(names))


def _reading_warnings(recordings: Sequence[Recording]) -> list[str]:
    """Give each warning about the files once, with the names of the files that have it."""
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
