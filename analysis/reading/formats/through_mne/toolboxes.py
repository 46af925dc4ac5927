"""The files of other analysis programs: BrainVision, EEGLAB and MNE's own FIF."""

import gzip
import re
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import mne
from scipy.io import whosmat

from flipmark.analysis.reading.formats.through_mne.annotated import (
    annotated_recording,
    marks_of,
    read_with_mne,
    to_microvolts,
)
from flipmark.analysis.reading.recording import Recording
from flipmark.errors import InputError
from flipmark.text import decoded

_BRAINVISION = re.compile(r"Brain ?Vision .*Header File")
_NAMED_FILE = re.compile(r"^(?:Data|Marker)File=(.+?)\s*$", re.MULTILINE)
_FIF_START = bytes.fromhex("00000064 0000001f")  # The tag that identifies a file.
_GZIP = b"\x1f\x8b"


class BrainVisionReader:
    format = "brainvision"
    priority = -2
    description = "BrainVision's .vhdr"

    def recognises(self, path: Path) -> bool:
        return _BRAINVISION.match(decoded(_start(path, 200))) is not None

    def read(self, path: Path, device: Mapping[str, Any]) -> Recording:
        if missing := [file.name for file in named_by_header(path) if not file.is_file()]:
            raise InputError(
                f"{path} names {' and '.join(missing)}, which is not beside it. Put it there, "
                "or if it was renamed, correct its name in this file with a text editor."
            )
        read = _by_suffix(mne.io.read_raw_brainvision, path, ".vhdr", named_by_header(path))
        return _recording(read, path, device, "BrainVision", "Copy it again.")


class EeglabReader:
    format = "eeglab"
    priority = -3
    description = "EEGLAB's .set"

    def recognises(self, path: Path) -> bool:
        start = _start(path, 10)
        if start == b"MATLAB 7.3":  # HDF5, which `whosmat` cannot list.
            return path.suffix.lower() == ".set"
        try:
            names = {name for name, _, _ in whosmat(path)} if start == b"MATLAB 5.0" else set()
        except Exception:  # A damaged file raises errors of many types.
            return False
        return "EEG" in names or {"srate", "nbchan"} <= names

    def read(self, path: Path, device: Mapping[str, Any]) -> Recording:
        read = _by_suffix(mne.io.read_raw_eeglab, path, ".set", [path.with_suffix(".fdt")])
        remedy = "Give continuous data, not epochs, with any .fdt file beside it."
        return _recording(read, path, device, "or unfit EEGLAB", remedy)


class FifReader:
    format = "fif"
    priority = -2
    description = "MNE's .fif"

    def recognises(self, path: Path) -> bool:
        start = _start(path, len(_FIF_START))
        if start.startswith(_GZIP) and path.name.lower().endswith(".fif.gz"):
            try:
                with gzip.open(path) as file:
                    start = file.read(len(_FIF_START))
            except (OSError, EOFError):
                return False
        return start == _FIF_START

    def read(self, path: Path, device: Mapping[str, Any]) -> Recording:
        suffix = ".gz" if _start(path, 2) == _GZIP else ".fif"
        read = _by_suffix(mne.io.read_raw_fif, path, suffix, [])
        remedy = "Give continuous data, not epochs or averages."
        return _recording(read, path, device, "or unfit FIF", remedy)


def named_by_header(path: Path) -> list[Path]:
    """The data and the markers of a BrainVision header; nothing of any other file."""
    text = decoded(_start(path, 20_000))
    names = _NAMED_FILE.findall(text) if _BRAINVISION.match(text) else []
    return [path.parent / name.replace("$b", path.stem) for name in names]


def _recording(
    read: Callable[[], mne.io.BaseRaw],
    path: Path,
    device: Mapping[str, Any],
    kind: str,
    remedy: str,
) -> Recording:
    source, notes = read_with_mne(read, path, kind, remedy)
    return annotated_recording(path, source, to_microvolts(source), marks_of(source), device, notes)


def _by_suffix(
    read: Callable[..., mne.io.BaseRaw], path: Path, suffix: str, beside: list[Path]
) -> Callable[[], mne.io.BaseRaw]:
    """MNE goes by the suffix, so a file with another one is read from a copy."""

    def read_file() -> mne.io.BaseRaw:
        if path.suffix == suffix:
            return read(path, preload=True, verbose="warning")
        with tempfile.TemporaryDirectory() as folder:
            for file in filter(Path.is_file, beside):
                shutil.copy(file, folder)
            copy = shutil.copy(path, Path(folder, path.stem + suffix))
            return read(copy, preload=True, verbose="warning")

    return read_file


def _start(path: Path, byte_count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(byte_count)
