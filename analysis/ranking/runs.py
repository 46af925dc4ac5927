"""Recordings, read as `analyze` reads them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from flipmark.analysis.erp.epochs import RunEpochs
from flipmark.analysis.preparation import Choice, prepare_all, reading_warnings
from flipmark.analysis.reading.copies import share_signal
from flipmark.analysis.reading.files import Paths, as_paths, file_sha256, find_recordings
from flipmark.analysis.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.errors import InputError


@dataclass(frozen=True, slots=True, eq=False)
class Runs:
    epochs: Sequence[RunEpochs]
    outlines: Sequence[Recording]  # In the same order, without their signals.
    warnings: list[str]


@dataclass(frozen=True, slots=True, eq=False)
class Prepared:
    analysis: str
    contents: Sequence[Any]  # What that analysis made of each run.
    outlines: Sequence[Recording]
    warnings: list[str]


def read_runs(paths: Paths, analysis: Choice, options: Options) -> Prepared:
    named = as_paths(paths)
    files, warnings = find_recordings(named)
    prepared, left_out = prepare_all(files, named, analysis, options)
    contents, outlines = [run.content for run in prepared], [run.outline for run in prepared]
    warnings = [*left_out, *warnings, *reading_warnings(outlines)]
    return Prepared(prepared[0].analysis, contents, outlines, warnings)


def epoched(runs: Prepared) -> Runs:
    epochs = [content.epochs for content in runs.contents]
    if not any(len(run.epochs.events) for run in epochs):
        raise InputError(
            "No sequence was completed while the EEG was recorded. Name other recordings."
        )
    return Runs(epochs, runs.outlines, runs.warnings)


def traces(recording: Recording) -> set[str]:
    """Hashes by which a run is known again: under another name, repaired, or trimmed."""
    (run,) = recording.runs
    return {file_sha256(run.path), *map("{:x}".format, run.fingerprint)}


def was_seen(recording: Recording, known: Collection[str]) -> bool:
    (run,) = recording.runs
    hashes = {int(trace, 16) for trace in known}
    return file_sha256(run.path) in known or share_signal(run.fingerprint, hashes)
