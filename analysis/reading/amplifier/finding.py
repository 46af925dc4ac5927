"""Finds the amplifier's files that lie beside a session, without reading either in full."""

import re
from collections.abc import Sequence
from pathlib import Path

from flipmark.analysis.reading.formats.readers import file_start
from flipmark.streams import EEG_BESIDE

# Of two files that hold one recording, the earlier kind is nearer to what the amplifier wrote.
_ENDINGS = (".bdf", ".vhdr", ".edf", ".fif", ".fif.gz", ".set")
_NO_SIGNALS = re.compile(r"^\.|[-_](eve|epo|ave|ica|annot)\.fif")
_HEADERS_BYTES = 2**15


def awaits_eeg(path: Path) -> bool:
    """Tell whether a file is a session that has sent triggers and recorded no EEG itself."""
    try:
        is_xdf = path.suffix.lower() == ".xdf"
        return is_xdf and f">{EEG_BESIDE}<".encode() in file_start(path, _HEADERS_BYTES)
    except OSError:
        return False  # Reading it will name the cause.


def amplifier_files(session: Path) -> list[Path]:
    """List the files of an amplifier's kind beside a session that awaits its EEG."""
    beside = sorted(session.parent.iterdir()) if awaits_eeg(session) else []
    return [
        file
        for ending in _ENDINGS
        for file in beside
        if (name := file.name.lower()).endswith(ending) and not _NO_SIGNALS.search(name)
    ]


def without_joined(files: Sequence[Path]) -> list[Path]:
    """Leave out the amplifier's files of the sessions among `files`, which are read with those."""
    joined = {file.resolve() for session in files for file in amplifier_files(session)}
    return [file for file in files if file.resolve() not in joined]
