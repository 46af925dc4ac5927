"""Finds recordings, and chooses each one's reader by its content."""

import filecmp
import hashlib
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from flipmark.analysis.reading.bids import DESCRIPTION, SIDE_FOLDERS, is_own_export
from flipmark.analysis.reading.formats.channel_table import ChannelTableReader
from flipmark.analysis.reading.formats.deap import DeapReader
from flipmark.analysis.reading.formats.edf import BdfReader, EdfReader
from flipmark.analysis.reading.formats.emotiv import EmotivCsvReader, EmotivEdfReader
from flipmark.analysis.reading.formats.emotiv_markers import export_name
from flipmark.analysis.reading.formats.logs import EegLogReader, is_frame_log
from flipmark.analysis.reading.formats.mind_monitor import MindMonitorReader
from flipmark.analysis.reading.formats.muse_csv import MuseCsvReader
from flipmark.analysis.reading.formats.openbci import OpenBciReader
from flipmark.analysis.reading.formats.toolboxes import (
    BrainVisionReader,
    EeglabReader,
    FifReader,
    named_by_header,
)
from flipmark.analysis.reading.formats.xdf import XdfReader
from flipmark.analysis.recording import Recording
from flipmark.errors import InputError
from flipmark.tables import column_names

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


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
_FORMATS = "flipmark reads: " + "; ".join(reader.description for reader in READERS) + "."
_RECORDING_SUFFIXES = (".xdf", ".bdf", ".edf", ".vhdr")
_HEADER_SUFFIXES = (".vhdr", ".set")  # Two recordings can have the same header.
_PARTICIPANTS_TABLES = ("participants.tsv", "participants.csv", "participants.xlsx")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def reader_for(path: Path) -> Reader:
    if reader := _recognising_reader(path):
        return reader
    raise InputError(f"{path} is not a recording{_why_not(path)}. {_FORMATS}")


def _why_not(path: Path) -> str:
    if not path.stat().st_size:
        return ": it is empty"
    if path.suffix.lower() in (".eeg", ".vmrk", ".fdt"):
        return " by itself: name the .vhdr or .set file beside it"
    names = column_names(path) if path.suffix.lower() in _TABLE_SUFFIXES else []
    if len(names) < 2:
        return ""
    return f": its columns ({', '.join(names[:8])[:200]}) are not those of a table of EEG"


def is_recording(path: Path) -> bool:
    return _recognising_reader(path) is not None


def as_paths(paths: Paths) -> list[Path]:
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not given or not all(str(path).strip() for path in given):
        raise InputError("No recording was named. Give a file or a folder.")
    return [Path(path) for path in given]


def find_recordings(paths: Paths) -> tuple[list[Path], list[str]]:
    """The files named and the recordings in the folders named, each once, and any warnings."""
    files: list[Path] = []
    warnings = []
    by_size: dict[int, list[Path]] = {}
    for path in as_paths(paths):
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        for file in _recordings_in(path) if path.is_dir() else [path]:
            if is_frame_log(file):
                continue
            # A copy among the training runs would let a decoder see its own test.
            as_large = by_size.setdefault(file.stat().st_size, [])
            twin = next((f for f in as_large if _have_same_content(f, file)), None)
            if twin is None:
                as_large.append(file)
                files.append(file)
            elif not twin.samefile(file):
                warnings.append(f"{file.name} is a copy of {twin.name}, and was left out.")
    if not files:
        raise InputError("A frame log holds no EEG. Name the EEG log that was written with it too.")
    return files, warnings


def find_frame_logs(paths: Paths) -> list[Path]:
    """Those named, and those in the folders named, each once."""
    files = (f for path in as_paths(paths) for f in (_files_in(path) if path.is_dir() else [path]))
    return list({file.resolve(): file for file in files if is_frame_log(file)}.values())


def files_read_with(path: Path) -> list[Path]:
    """The recording, and whatever beside it a reader may open: samples, markers, sidecars."""
    stem = export_name(path).removesuffix("_eeg")
    related = re.compile(re.escape(stem) + r"([._]|-\d+\.fif)")
    beside = (f for f in path.parent.iterdir() if related.match(f.name))
    return sorted(filter(Path.is_file, {path, *beside, *named_by_header(path)}))


def find_participants_table(paths: Paths) -> Path | None:
    """At the top of a study's folder."""
    for folder in filter(Path.is_dir, as_paths(paths)):
        for file in sorted(folder.iterdir()):
            if file.name.lower() in _PARTICIPANTS_TABLES and file.name not in report_tables(folder):
                return file
    return None


def report_tables(folder: Path) -> set[str]:
    """The names of the tables that an analysis wrote there. Some look like EEG."""
    try:
        return set(json.loads((folder / "results.json").read_bytes())["tables"])
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return set()


def participant_in(path: Path) -> str | None:
    """The ID of the nearest `sub-ID` in the file's name or among its folders."""
    for part in reversed(path.absolute().parts):
        if match := re.match(r"sub-([^_.]+)", part):
            return match[1]
    return None


def left_out_text(files: Sequence[Path], why: str) -> str:
    """Without the upper folders, which may hold a user's name."""
    for file in files:
        who = participant_in(file)
        why = why.replace(str(file), file.name)
        if len(files) == 1 and who and f"sub-{who}" not in why and f"participant {who}" not in why:
            why = f"participant {who}'s {why}"
        why = why.replace(f"{file.parent}{os.sep}", "") if file.parent.name else why
    return f"Left out: {why.removesuffix(f' {_FORMATS}')}"


def _files_in(folder: Path) -> list[Path]:
    """Without hidden and lock files, earlier reports, and the side folders of a BIDS data set."""
    files = []
    for parent, folders, names in os.walk(folder):
        passed_over = SIDE_FOLDERS if DESCRIPTION in names else ()
        folders[:] = [each for each in folders if each[0] != "." and each not in passed_over]
        # An export inside a study's folder holds its recordings over again.
        folders[:] = [each for each in folders if not is_own_export(Path(parent, each))]
        own = set(names) - report_tables(Path(parent))
        files += [Path(parent, name) for name in own if not name.startswith((".", "~$"))]
    return sorted(filter(Path.is_file, files), key=_natural_order)


def _recordings_in(folder: Path) -> list[Path]:
    files = [
        path
        for path in _files_in(folder)
        # A ruined file of such a kind is to be reported, not passed over.
        if path.suffix.lower() in _RECORDING_SUFFIXES or _may_be_recording(path)
    ]
    if not files:
        raise InputError(f"The folder {folder} holds no recording. {_FORMATS}")
    return files


def _may_be_recording(path: Path) -> bool:
    try:
        return is_recording(path)
    except InputError:
        return True  # Reading it will name the cause, without stopping the other files.


def _recognising_reader(path: Path) -> Reader | None:
    try:
        return next((reader for reader in READERS if reader.recognises(path)), None)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error


def _have_same_content(first: Path, second: Path) -> bool:
    try:
        if first.suffix.lower() in _HEADER_SUFFIXES:
            return first.samefile(second)
        return filecmp.cmp(first, second, shallow=False)
    except OSError:
        return False  # Reading it will name the cause.


def _natural_order(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.as_posix())


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
