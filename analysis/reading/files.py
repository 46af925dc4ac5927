"""Finds recordings, and the files that go with them."""

import filecmp
import hashlib
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from flipmark.analysis.reading.amplifier.finding import amplifier_files, without_joined
from flipmark.analysis.reading.bids import DESCRIPTION, SIDE_FOLDERS, is_own_export, sidecar_files
from flipmark.analysis.reading.formats.emotiv_markers import export_name
from flipmark.analysis.reading.formats.readers import formats_read, is_recording
from flipmark.analysis.reading.formats.tabular.logs import is_frame_log
from flipmark.analysis.reading.formats.through_mne.toolboxes import event_files_of, named_by_header
from flipmark.analysis.reading.identity import participant_in
from flipmark.errors import InputError
from flipmark.participants import PARTICIPANTS_TABLES
from flipmark.report_files import own_files

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


_RECORDING_SUFFIXES = (".xdf", ".bdf", ".edf", ".vhdr")
_HEADER_SUFFIXES = (".vhdr", ".set")  # Two recordings can have the same header.


def as_paths(paths: Paths) -> list[Path]:
    """Return one path or several as a list, and refuse an empty one."""
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not given or not all(str(path).strip() for path in given):
        raise InputError("No recording was named. Give a file or a folder.")
    return [Path(path) for path in given]


def find_recordings(paths: Paths) -> tuple[list[Path], list[str]]:
    """Return the files named and the recordings in the folders named, each once, and warnings."""
    files: list[Path] = []
    warnings = []
    by_size: dict[int, list[Path]] = {}
    for path in as_paths(paths):
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        for file in _recordings_in(path) if path.is_dir() else [path]:
            if is_frame_log(file) or (file == path and _is_participants_table(file)):
                continue
            # A copy among the training runs would let a decoder see its own test.
            as_large = by_size.setdefault(file.stat().st_size, [])
            twin = next((f for f in as_large if _have_same_content(f, file)), None)
            if twin is None:
                as_large.append(file)
                files.append(file)
            elif not twin.samefile(file):
                warnings.append(f"{file.name} is a copy of {twin.name}, and was left out.")
    if not files and find_participants_table(paths):
        raise InputError("A participants table holds no EEG. Name the recordings too.")
    if not files:
        raise InputError("A frame log holds no EEG. Name the EEG log that was written with it too.")
    return without_joined(files), warnings


def find_frame_logs(paths: Paths) -> list[Path]:
    """Return the logs of video frames that are named or lie in the folders named, each once."""
    files = (f for path in as_paths(paths) for f in (_files_in(path) if path.is_dir() else [path]))
    return list({file.resolve(): file for file in files if is_frame_log(file)}.values())


def files_read_with(path: Path) -> list[Path]:
    """List a recording and all that a reader may open beside it: samples, markers and sidecars."""
    stem = export_name(path).removesuffix("_eeg")
    related = re.compile(re.escape(stem) + r"([._]|-\d+\.fif)")
    beside = (f for f in path.parent.iterdir() if related.match(f.name))
    endings = ("eeg.json", "channels.tsv", "events.tsv")
    inherited = (file for ending in endings for file in sidecar_files(path, ending))
    named = (*named_by_header(path), *event_files_of(path))
    joined = (file for each in amplifier_files(path) for file in files_read_with(each))
    return sorted(filter(Path.is_file, {path, *beside, *inherited, *named, *joined}))


def find_participants_table(paths: Paths) -> Path | None:
    """Return the participants table that is named, or lies at the top of a study's folder."""
    named = as_paths(paths)
    inside = (f for top in filter(Path.is_dir, named) for f in sorted(top.iterdir()))
    tables = filter(_is_participants_table, (*filter(Path.is_file, named), *inside))
    return next((file for file in tables if file.name not in own_files(file.parent)), None)


def _is_participants_table(path: Path) -> bool:
    """Tell whether a file has the name of a participants table."""
    return path.name.lower() in PARTICIPANTS_TABLES


def left_out_text(files: Sequence[Path], why: str) -> str:
    """Word the warning that files were left out, and `why`.

    The upper folders are not named, since they may hold a user's name.
    """
    for file in files:
        who = participant_in(file)
        why = why.replace(str(file), file.name)
        if len(files) == 1 and who and f"sub-{who}" not in why and f"participant {who}" not in why:
            why = f"participant {who}'s {why}"
        why = why.replace(f"{file.parent}{os.sep}", "") if file.parent.name else why
    return f"Left out: {why.removesuffix(f' {formats_read()}')}"


def _files_in(folder: Path) -> list[Path]:
    """List the files below a folder, in natural order.

    Hidden and lock files, earlier reports and the side folders of a BIDS data set are left out.
    """
    files = []
    for parent, folders, names in os.walk(folder):
        passed_over = SIDE_FOLDERS if DESCRIPTION in names else ()
        folders[:] = [each for each in folders if each[0] != "." and each not in passed_over]
        # An export inside a study's folder holds its recordings over again.
        folders[:] = [each for each in folders if not is_own_export(Path(parent, each))]
        own = set(names) - own_files(Path(parent)).keys()
        files += [Path(parent, name) for name in own if not name.startswith((".", "~$"))]
    return sorted(filter(Path.is_file, files), key=_natural_order)


def _recordings_in(folder: Path) -> list[Path]:
    """List the recordings below a folder, and refuse one that has none."""
    files = list(filter(_may_be_recording, _files_in(folder)))
    if not files:
        raise InputError(f"The folder {folder} holds no recording. {formats_read()}")
    return files


def _may_be_recording(path: Path) -> bool:
    """Tell whether a file is a recording, or may be a damaged one."""
    try:
        # A ruined file of such a kind is to be reported, not passed over.
        return path.suffix.lower() in _RECORDING_SUFFIXES or is_recording(path)
    except InputError:
        return True  # Reading it will name the cause, without stopping the other files.


def _have_same_content(first: Path, second: Path) -> bool:
    """Tell whether two files hold the same recording, byte for byte."""
    try:
        if first.suffix.lower() in _HEADER_SUFFIXES:
            return first.samefile(second)
        return filecmp.cmp(first, second, shallow=False)
    except OSError:
        return False  # Reading it will name the cause.


def _natural_order(path: Path) -> str:
    """Return a key by which `run-2` is sorted before `run-10`."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.as_posix())


def file_sha256(path: Path) -> str:
    """Return the SHA-256 of a file's content, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
