"""Defines what `load` returns, whatever the format of the file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.reading.alignment import SampleGrid
from flipmark.streams import StreamHeader

GAP_ANNOTATION = "BAD_gap"  # Lost or spoiled samples; without a duration, a cut.
FLAT_ANNOTATION = "BAD_flat"
UNNAMED_PARTICIPANT = "unnamed"

DeviceOptions = Mapping[str, Any]  # What the user says of the EEG: `load`'s `device`.

EVENT_COLUMNS = {
    "onset": "float64",
    "sample": "int64",
    "label": "str",
    "duration": "float64",
    "planned_duration": "float64",
    "step": "Int64",
    "sequence": "Int64",
    "sequence_id": "object",
    "repetition": "Int64",
    "position": "Int64",
    "stimulus": "str",
    "valid": "bool",
    "run": "int64",
    "source": "str",
    "code": "str",
    "round": "Int64",
}
MARKER_COLUMNS = {"onset": "float64", "marker": "str", "details": "object", "run": "int64"}
FLIP_COLUMNS = {
    "onset": "float64",
    "flip": "int64",
    "item": "int64",
    "video_frame": "int64",
    "interval": "float64",
    "sequence": "Int64",
    "run": "int64",
}
ANSWER_COLUMNS = {
    "onset": "float64",
    "kind": "str",
    "name": "str",
    "sequence": "Int64",
    "position": "Int64",
    "stimulus": "str",
    "label": "str",
    "answer": "object",
    "true_count": "Int64",
    "practice": "bool",
    "scripted": "bool",
    "valid": "bool",
    "run": "int64",
}


def typed_table(columns: Mapping[str, str], content: Any = None) -> pd.DataFrame:
    """Return one run's table with exactly `columns`; those that `content` lacks are unknown."""
    table = pd.DataFrame(content).assign(run=1).reindex(columns=list(columns))
    return table.astype(dict(columns)).reset_index(drop=True)


def event_table(content: pd.DataFrame) -> pd.DataFrame:
    """Return one run's trial table: the built-in columns, and then all others of `content`."""
    others = content.drop(columns=list(EVENT_COLUMNS), errors="ignore").reset_index(drop=True)
    return typed_table(EVENT_COLUMNS, content).join(others)


def placed_events(
    events: pd.DataFrame, rate_hz: float, sample_count: int
) -> tuple[pd.DataFrame, list[str]]:
    """Return the trial table with each onset's sample, and a warning if any is outside the EEG.

    Those events become invalid.
    """
    samples = np.rint(events["onset"].astype(float) * rate_hz).clip(-(2**62), 2**62)
    inside, valid = samples.between(0, sample_count - 1), events.get("valid", True)
    count = (valid & ~inside).sum()
    warnings = [f"{count} event(s) fall outside the EEG and are not analysed."] if count else []
    return event_table(events.assign(sample=samples, valid=valid & inside)), warnings


def marker_table(content: pd.DataFrame) -> pd.DataFrame:
    """Return one run's table of markers from `onset`, `label` and, if it has any, `details`."""
    details = content.get("details", [{} for _ in content.index])
    return typed_table(MARKER_COLUMNS, content.assign(marker=content["label"], details=details))


@dataclass(frozen=True, slots=True)
class Stream:
    """Holds a stream beside the EEG, at its own rate and in its own units.

    Attributes
    ----------
    header : StreamHeader
        Its name, type, rate and channels.
    times_s : ndarray, shape (n_samples,)
        The samples' times in seconds, on the time axis of `Recording.raw`.
    values : ndarray, shape (n_samples, n_channels)
        The samples, as they were recorded.
    run : int
        The number of its run, from 1.
    """

    header: StreamHeader
    times_s: NDArray[np.float64]
    values: NDArray[Any]
    run: int = 1


@dataclass(frozen=True, slots=True)
class JoinedFiles:
    """Says which of the amplifier's own files a session's EEG is from, and how well they fit.

    Attributes
    ----------
    paths : tuple of Path
        The files, in the order of time.
    format : str
        The name of the first one's reader.
    sent, matched : int
        How many trigger codes the session sent, and how many of those the files hold.
    drift_ppm : float
        How much faster the amplifier's clock ran than the computer's.
    jitter_s : float
        The SD of the pulses about the line between the two clocks.
    lost : tuple of (float, int)
        The time in the run and the code of each pulse that the amplifier missed while it recorded.
    extra_s : tuple of float
        The time of each pulse that it stored during the session, though that was not sent.
    """

    paths: tuple[Path, ...]
    format: str
    sent: int
    matched: int
    drift_ppm: float
    jitter_s: float
    lost: tuple[tuple[float, int], ...]
    extra_s: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Run:
    """Describes one file of a recording.

    Attributes
    ----------
    path : Path
        The file.
    participant, task : str or None
        The session's, or else the nearest `sub-ID` and `task-NAME` in the path.
    metadata : mapping
        The details of its `session/start`; empty for other programs' files.
    simulated : bool
        Whether the file says that its EEG is simulated.
    first_sample, sample_count, lost_samples : int
        Where it starts in `Recording.raw`, its length, and how many of those samples were lost.
    measured_rate_hz : float or None
        The sampling rate by its time stamps, or the stated one if it has none.
    is_session : bool
        Whether flipmark recorded it, so that every event is a stimulus.
    bad_channels : tuple of str
        The channels that the operator or the file marks as bad, or that are mostly flat.
    format : str
        The name of its reader, such as ``xdf`` or ``emotiv-csv``.
    analysis : str or None
        The analysis that the file itself names: a reader chooses none. Where the file names none,
        `load` fills in the one that suits it.
    joined : JoinedFiles or None
        The amplifier's own files, if the EEG is from those.
    """

    path: Path
    participant: str | None = None
    metadata: Mapping[str, Any] = field(default_factory=dict)
    simulated: bool = False
    first_sample: int = 0
    sample_count: int = 0
    lost_samples: int = 0
    measured_rate_hz: float | None = None
    is_session: bool = False
    bad_channels: tuple[str, ...] = ()
    format: str = ""
    analysis: str | None = None
    task: str | None = None
    fingerprint: frozenset[int] = field(default=frozenset(), repr=False)  # To know a copy by.
    # Of a CSV file, so that another log on the same clock can be placed in it.
    stamps_s: NDArray[np.float64] | None = field(default=None, repr=False, compare=False)
    grid: SampleGrid | None = field(default=None, repr=False, compare=False)
    event_count: int = field(default=0, repr=False)  # To know a converted copy by.
    joined: JoinedFiles | None = field(default=None, repr=False)

    @property
    def eeg_format(self) -> str:
        """Return the name of the reader that its EEG came through."""
        return self.joined.format if self.joined else self.format


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Recording:
    """Holds one or more runs, end to end. Times are seconds from the first EEG sample.

    In every table, `run` counts the entries of `runs` from 1. docs/analysis.md lists the columns.

    Attributes
    ----------
    raw : mne.io.Raw or None
        The EEG in volts, if there is any.
    events : DataFrame
        The trial table: a row for each stimulus, with the built-in columns and the user's.
    markers, flips, answers : DataFrame
        Every marker, every flip of the screen, and what the participant answered.
    runs : tuple of Run
        The files.
    streams : tuple of Stream
        The streams beside the EEG.
    warnings : tuple of str
        What is wrong with the files, in sentences.
    """

    raw: mne.io.BaseRaw | None
    events: pd.DataFrame
    markers: pd.DataFrame
    runs: tuple[Run, ...]
    flips: pd.DataFrame = field(default_factory=lambda: typed_table(FLIP_COLUMNS))
    answers: pd.DataFrame = field(default_factory=lambda: typed_table(ANSWER_COLUMNS))
    streams: tuple[Stream, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def metadata(self) -> Mapping[str, Any]:
        """Return the details of the first run's `session/start`; none for other programs' files."""
        return self.runs[0].metadata

    def with_run(self, **changes: Any) -> Recording:
        """Return this single run's recording with some fields of its `Run` changed."""
        (run,) = self.runs
        return replace(self, runs=(replace(run, **changes),))

    def with_warnings(self, *warnings: str) -> Recording:
        """Return the recording with further warnings."""
        return replace(self, warnings=(*self.warnings, *warnings))

    def __repr__(self) -> str:
        """Sum up the recording in one line."""
        return f"<Recording: {len(self.runs)} run(s), {len(self.events)} events, {self.raw!r}>"
