"""All that a plug-in needs to read a file format. docs/extending.md has an example."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from flipmark.analysis.reading.formats.readers import Reader
from flipmark.analysis.reading.formats.through_mne.annotated import (
    annotated_recording,
    marks_of,
    to_microvolts,
)
from flipmark.analysis.reading.recording import Recording, Run, Stream, event_table
from flipmark.errors import InputError

__all__ = ["InputError", "Reader", "Recording", "Run", "Stream", "recording_from_raw"]


def recording_from_raw(
    path: Path, raw: mne.io.BaseRaw, device: Mapping[str, Any], events: pd.DataFrame | None = None
) -> Recording:
    """Build the recording of one file from its signals.

    Parameters
    ----------
    path : Path
        The file.
    raw : mne.io.Raw
        Its signals, in volts. Its annotations and trigger channels become events.
    device : mapping
        What the user says of the EEG, as the reader's `read` was given it.
    events : DataFrame, optional
        Events in place of the annotations: `onset` in seconds, `label`, and any other columns.

    Returns
    -------
    Recording
    """
    raw = raw.copy().load_data(verbose="error")
    recording = annotated_recording(path, raw, to_microvolts(raw), marks_of(raw), device)
    if events is None:
        return recording
    samples = (events["onset"] * raw.info["sfreq"]).round()
    events = events.assign(sample=samples, valid=samples.between(0, raw.n_times - 1))
    return replace(recording, events=event_table(events.sort_values("onset", kind="stable")))
