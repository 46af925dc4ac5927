"""Reads the files of other analysis programs: BrainVision, EEGLAB and MNE's own FIF."""

import gzip
import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import mne
import pandas as pd
from scipy.io import whosmat

from flipmark.analysis.reading.formats.readers import file_start
from flipmark.analysis.reading.formats.through_mne.annotated import (
    annotated_recording,
    marks_of,
    read_with_mne,
    to_microvolts,
)
from flipmark.analysis.reading.recording import DeviceOptions, Recording
from flipmark.errors import InputError
from flipmark.text import decoded

_BRAINVISION = re.compile(r"Brain ?Vision .*Header File")
_NAMED_FILE = re.compile(r"^(?:Data|Marker)File=(.+?)\s*$", re.MULTILINE)
_FIF_START = bytes.fromhex("00000064 0000001f")  # The tag that identifies a file.
_EVENT_ENDINGS = ("-eve.fif", "_eve.fif", "-eve.fif.gz", "_eve.fif.gz")
_GZIP = b"\x1f\x8b"
_MNE_NAMES = {".vhdr": "brainvision", ".set": "eeglab", ".fif": "fif", ".fif.gz": "fif"}


class BrainVisionReader:
    """Reads a BrainVision header, with the files of samples and markers that it names."""

    format = "brainvision"
    priority = -2
    description = "BrainVision's .vhdr"

    def recognises(self, path: Path) -> bool:
        """Tell whether a file starts with the title of a BrainVision header."""
        return _BRAINVISION.match(decoded(file_start(path, 200))) is not None

    def read(self, path: Path, device: DeviceOptions) -> Recording:
        """Read the recording, and refuse a header whose other files are missing."""
        if missing := [file.name for file in named_by_header(path) if not file.is_file()]:
            raise InputError(
                f"{path} names {' and '.join(missing)}, which is not beside it. Put it there, "
                "or if it was renamed, correct its name in this file with a text editor."
            )
        return _read_as(".vhdr", path, device, "BrainVision")


class EeglabReader:
    """Reads EEGLAB's continuous data sets."""

    format = "eeglab"
    priority = -3
    description = "EEGLAB's .set"

    def recognises(self, path: Path) -> bool:
        """Tell whether a file is a MATLAB file with EEGLAB's variables."""
        start = file_start(path, 10)
        if start == b"MATLAB 7.3":  # HDF5, which `whosmat` cannot list.
            return path.suffix.lower() == ".set"
        try:
            names = {name for name, _, _ in whosmat(path)} if start == b"MATLAB 5.0" else set()
        except Exception:  # A damaged file raises errors of many types.
            return False
        return "EEG" in names or {"srate", "nbchan"} <= names

    def read(self, path: Path, device: DeviceOptions) -> Recording:
        """Read the data set, with any `.fdt` file beside it."""
        remedy = "Give continuous data, not epochs, with any .fdt file beside it."
        return _read_as(".set", path, device, "or unfit EEGLAB", remedy)


class FifReader:
    """Reads MNE's raw FIF files, plain or gzipped."""

    format = "fif"
    priority = -2
    description = "MNE's .fif"

    def recognises(self, path: Path) -> bool:
        """Tell whether a file starts with FIF's identifying tag, and is no file of events."""
        if path.name.lower().endswith(_EVENT_ENDINGS):
            return False
        start = file_start(path, len(_FIF_START))
        if start.startswith(_GZIP) and path.name.lower().endswith(".fif.gz"):
            with suppress(OSError, EOFError), gzip.open(path) as file:
                start = file.read(len(_FIF_START))
        return start == _FIF_START

    def read(self, path: Path, device: DeviceOptions) -> Recording:
        """Read the continuous signals, their annotations, and any `-eve.fif` beside them."""
        suffix = ".fif.gz" if file_start(path, 2) == _GZIP else ".fif"
        remedy = "Give continuous data, not epochs or averages."
        return _read_as(suffix, path, device, "or unfit FIF", remedy)


def named_by_header(path: Path) -> list[Path]:
    """Return the files of samples and markers that a BrainVision header names; none for others."""
    text = decoded(file_start(path, 20_000))
    names = _NAMED_FILE.findall(text) if _BRAINVISION.match(text) else []
    return [path.parent / name.replace("$b", path.stem) for name in names]


def event_files_of(path: Path) -> list[Path]:
    """Return MNE's file of events beside `NAME_raw.fif`, as a list of one or none."""
    stem, count = re.subn(r"(?i)\.fif(\.gz)?$", "", path.name)
    stems = (stem, re.sub(r"[-_](raw|eeg)$", "", stem)) if count else ()
    files = (path.with_name(each + ending) for each in stems for ending in _EVENT_ENDINGS)
    return [file for file in files if file.is_file()][:1]


def _marks_in(file: Path, source: mne.io.BaseRaw) -> pd.DataFrame:
    """Read MNE's file of events, whose samples count from the start of the acquisition."""
    try:
        samples, _, codes = mne.read_events(file, verbose="error").T
    except Exception as error:  # A damaged file raises errors of many types.
        raise InputError(f"{file} holds no events ({error}). Copy it again, or move it.") from error
    onsets_s = (samples - source.first_samp) / source.info["sfreq"]
    marks = {"onset": onsets_s, "duration": 0.0, "label": codes.astype(str), "source": file.name}
    return pd.DataFrame(marks)


def _read_as(
    suffix: str, path: Path, device: DeviceOptions, kind: str, remedy: str = "Copy it again."
) -> Recording:
    """Read a file as MNE reads one with `suffix`. `kind` and `remedy` word a failure.

    MNE goes by the suffix, so a file with another one is read from a copy.
    """
    read = getattr(mne.io, f"read_raw_{_MNE_NAMES[suffix]}")  # `read_raw` imports every format.

    def read_file() -> mne.io.BaseRaw:
        """Read the file, or a copy of it and of the files that hold its samples and markers."""
        if path.name.endswith(suffix):
            return read(path, preload=True, verbose="warning")
        with tempfile.TemporaryDirectory() as folder:
            for file in filter(Path.is_file, [*named_by_header(path), path.with_suffix(".fdt")]):
                shutil.copy(file, folder)
            copy = shutil.copy(path, Path(folder, path.stem + suffix))
            return read(copy, preload=True, verbose="warning")

    source, notes = read_with_mne(read_file, path, kind, remedy)
    beside = (_marks_in(file, source) for file in event_files_of(path))
    marks = pd.concat([marks_of(source), *beside], ignore_index=True)
    return annotated_recording(path, source, to_microvolts(source), marks, device, notes)
