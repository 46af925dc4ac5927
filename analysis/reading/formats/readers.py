"""The formats, and which one a file has by its content."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from flipmark.analysis.reading.formats.deap import DeapReader
from flipmark.analysis.reading.formats.emotiv import EmotivCsvReader, EmotivEdfReader
from flipmark.analysis.reading.formats.tabular.channel_table import ChannelTableReader
from flipmark.analysis.reading.formats.tabular.logs import EegLogReader
from flipmark.analysis.reading.formats.tabular.mind_monitor import MindMonitorReader
from flipmark.analysis.reading.formats.tabular.muse_csv import MuseCsvReader
from flipmark.analysis.reading.formats.tabular.openbci import OpenBciReader
from flipmark.analysis.reading.formats.through_mne.edf import BdfReader, EdfReader
from flipmark.analysis.reading.formats.through_mne.toolboxes import (
    BrainVisionReader,
    EeglabReader,
    FifReader,
)
from flipmark.analysis.reading.formats.xdf import XdfReader
from flipmark.analysis.recording import Recording
from flipmark.errors import InputError
from flipmark.tables import column_names
from flipmark.tables.source import TABLE_SUFFIXES


class Reader(Protocol):
    format: str
    description: str

    def recognises(self, path: Path) -> bool: ...

    def read(self, path: Path, device: Mapping[str, Any]) -> Recording:
        """`device` is what the user says of the EEG, as for `signal_layout`."""
        ...


READERS: tuple[Reader, ...] = (
    XdfReader(),
    EmotivEdfReader(),
    BdfReader(),
    EdfReader(),
    BrainVisionReader(),
    FifReader(),
    DeapReader(),
    EeglabReader(),
    MindMonitorReader(),
    OpenBciReader(),
    EmotivCsvReader(),
    MuseCsvReader(),
    EegLogReader(),
    ChannelTableReader(),
)
FORMATS_READ = "flipmark reads: " + "; ".join(reader.description for reader in READERS) + "."


def reader_for(path: Path) -> Reader:
    if reader := _recognising_reader(path):
        return reader
    raise InputError(f"{path} is not a recording{_why_not(path)}. {FORMATS_READ}")


def _why_not(path: Path) -> str:
    if not path.stat().st_size:
        return ": it is empty"
    if path.suffix.lower() in (".eeg", ".vmrk", ".fdt"):
        return " by itself: name the .vhdr or .set file beside it"
    names = column_names(path) if path.suffix.lower() in TABLE_SUFFIXES else []
    if len(names) < 2:
        return ""
    return f": its columns ({', '.join(names[:8])[:200]}) are not those of a table of EEG"


def is_recording(path: Path) -> bool:
    return _recognising_reader(path) is not None


def _recognising_reader(path: Path) -> Reader | None:
    try:
        return next((reader for reader in READERS if reader.recognises(path)), None)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
