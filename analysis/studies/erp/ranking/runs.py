"""Recordings, read as `analyze` reads them."""

from collections.abc import Sequence
from dataclasses import dataclass

from flipmark.analysis.processing.epochs import RunEpochs
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import PreparedRuns
from flipmark.errors import InputError


@dataclass(frozen=True, slots=True, eq=False)
class Runs:
    epochs: Sequence[RunEpochs]
    outlines: Sequence[Recording]  # In the same order, without their signals.
    warnings: list[str]


def epoched(runs: PreparedRuns) -> Runs:
    epochs = [content.epochs for content in runs.contents]
    if not any(len(run.epochs.events) for run in epochs):
        raise InputError(
            "No sequence was completed while the EEG was recorded. Name other recordings."
        )
    return Runs(epochs, runs.outlines, runs.warnings)
