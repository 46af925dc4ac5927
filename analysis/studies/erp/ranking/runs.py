"""Takes the epochs from the runs that `train` and `rank` have read."""

from flipmark.analysis.processing.epochs import RunEpochs
from flipmark.analysis.registry import PreparedRuns
from flipmark.errors import InputError


def epochs_of(runs: PreparedRuns) -> list[RunEpochs]:
    """Return each run's epochs, or raise an InputError if no run has any."""
    epochs = [content.epochs for content in runs.contents]
    if not any(len(run.epochs.events) for run in epochs):
        raise InputError(
            "No sequence was completed while the EEG was recorded. Name other recordings."
        )
    return epochs
