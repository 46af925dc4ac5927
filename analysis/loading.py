"""Loads one file, or one participant's runs end to end."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from flipmark.analysis.reading.amplifier.joining import why_no_eeg
from flipmark.analysis.reading.copies import without_copies
from flipmark.analysis.reading.files import Paths, find_recordings
from flipmark.analysis.reading.identity import identity_warnings, task_names
from flipmark.analysis.reading.joining import joined
from flipmark.analysis.reading.loader import annotated, read_run
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.resumed import superseded_sequences, without_sequences
from flipmark.analysis.registry import Options, suggested_analysis
from flipmark.wording import listed


def load(
    paths: Paths,
    *,
    labels: Mapping[str, str] | None = None,
    device: Mapping[str, Any] | None = None,
    events: str | Path | None = None,
) -> Recording:
    """Read a recording, with its EEG in volts and its trial table.

    Parameters
    ----------
    paths : path, or list of paths
        A file, or one participant's runs as files or a folder. Runs are put end to end.
    labels : mapping of str to str, optional
        New names for events, as in ``{"1": "standard", "2": "target"}``.
    device : mapping, optional
        Corrects what the file says of its EEG: ``stream``, ``profile``, ``channels``, ``unit``,
        and ``rate_hz`` for a file that states none.
    events : path, optional
        A table of onset and duration in seconds, and label, in place of each file's own events.

    Returns
    -------
    Recording
    """
    files, warnings = find_recordings(paths)
    runs = [read_run(file, labels, device, events) for file in files]
    if any(run.raw is not None for run in runs):
        empty = [run for run in runs if why_no_eeg(run) and not run.events["valid"].any()]
        warnings += [f"Left out: {run.runs[0].path.name}: {why_no_eeg(run)}" for run in empty]
        runs = [run for run in runs if run not in empty]
    runs = [run.with_run(analysis=suggested_analysis(run, Options())) for run in runs]
    runs, copies = without_copies(runs, lambda recording: recording.runs[0])
    runs = list(map(annotated, map(without_sequences, runs, superseded_sequences(runs))))
    recording = runs[0] if len(runs) == 1 else joined(runs)
    if len(tasks := task_names(recording.runs)) > 1:
        warnings.append(f"These runs are of several tasks ({listed(tasks)}).")
    warnings += identity_warnings(recording.runs)
    return replace(recording, warnings=(*warnings, *copies, *recording.warnings))
