"""Defines what a reader is, and finds the one for a file by its content."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from flipmark.analysis.reading.recording import Recording
from flipmark.errors import InputError
from flipmark.plugins import Plugins
from flipmark.tables import column_names
from flipmark.tables.source import TABLE_SUFFIXES


class Reader(Protocol):
    """What reads one file format. Register its class in the entry-point group `flipmark.readers`.

    Attributes
    ----------
    format : str
        The name that `Run.format` and `flipmark inspect` give.
    description : str
        How a message calls the format.
    priority : int, optional
        Readers are asked from the highest down. The default is 0, and flipmark's are below it.
    """

    format: str
    description: str

    def recognises(self, path: Path) -> bool:
        """Tell from the start of a file whether it has this format."""
        ...

    def read(self, path: Path, device: Mapping[str, Any]) -> Recording:
        """Read a file as one run. `device` is what the user says of its EEG."""
        ...


READERS: Plugins[Any] = Plugins("flipmark.readers", "reader")


def formats_read() -> str:
    """Word the list of the formats that can be read."""
    return "flipmark reads: " + "; ".join(reader.description for reader in _readers()) + "."


def _readers() -> list[Reader]:
    """Return the installed readers, from the highest priority down."""
    readers = [each() if isinstance(each, type) else each for each in READERS.working().values()]
    return sorted(readers, key=lambda reader: -getattr(reader, "priority", 0))


def reader_for(path: Path) -> Reader:
    """Return the reader of a file's format, or raise an InputError that lists the formats."""
    if reader := _recognising_reader(path):
        return reader
    raise InputError(f"{path} is not a recording{_refusal_reason(path)}. {formats_read()}")


def _refusal_reason(path: Path) -> str:
    """Word why a file is no recording, as the end of a sentence; nothing if that is unknown."""
    if not path.stat().st_size:
        return ": it is empty"
    if path.suffix.lower() in (".eeg", ".vmrk", ".fdt"):
        return " by itself: name the .vhdr or .set file beside it"
    names = column_names(path) if path.suffix.lower() in TABLE_SUFFIXES else []
    if len(names) < 2:
        return ""
    return f": its columns ({', '.join(names[:8])[:200]}) are not those of a table of EEG"


def is_recording(path: Path) -> bool:
    """Tell whether any reader recognises a file."""
    return _recognising_reader(path) is not None


def _recognising_reader(path: Path) -> Reader | None:
    """Return the first reader that recognises a file, or None."""
    try:
        return next((reader for reader in _readers() if reader.recognises(path)), None)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error


def file_start(path: Path, byte_count: int) -> bytes:
    """Return the first bytes of a file."""
    with path.open("rb") as file:
        return file.read(byte_count)
