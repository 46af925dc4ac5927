"""Finds the file that an experiment file or a table's cell names."""

import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from flipmark.errors import InputError
from flipmark.stimuli.pictures import portable_name

_IAPS_FILE = re.compile(r"[1-9]\d{3}(\.\d)?\.(jpg|jpeg|bmp)", re.IGNORECASE)


class FileFinder:
    """Finds files by their path from a folder, in any case, with their extension or without."""

    def __init__(self, folder: Path, extensions: Collection[str], remedy: str) -> None:
        self._folder, self._extensions, self._remedy = folder, extensions, remedy
        self._listings: dict[Path, dict[str, list[Path]]] = {}

    def find(self, written: str) -> Path:
        """Return the one file that a text names, or raise InputError."""
        file = Path(os.path.normpath((self._folder / written.replace("\\", "/")).absolute()))
        try:
            # Tables come from systems that ignore case, and rating norms leave out the extension.
            similar = self._listing(file.parent).get(portable_name(file.name).casefold(), [])
            # The disk's own spelling counts, so that a picture has one id on every system.
            if file.is_file() and (len(similar) != 1 or not file.samefile(similar[0])):
                return file
        except (OSError, ValueError):
            similar = []
        if len(similar) > 1:
            raise InputError(f"it can mean {' or '.join(f.name for f in similar)}. Say which.")
        if not similar:
            raise InputError(f"there is no file {written!r} in {self._folder}. {self._remedy}")
        return similar[0]

    def _listing(self, folder: Path) -> dict[str, list[Path]]:
        """List a folder's files by their lower-case names, with extension and without."""
        if folder not in self._listings:
            found: dict[str, list[Path]] = {}
            for file in sorted(folder.iterdir()):
                if file.suffix.lower() in self._extensions:
                    for name in (file.name, file.stem):
                        found.setdefault(portable_name(name).casefold(), []).append(file)
            self._listings[folder] = found
        return self._listings[folder]


def path_from(file_path: Path, written: str) -> Path:
    """Resolve a path as it is written in the experiment file, from that file's folder."""
    if not written.isprintable():
        raise InputError(
            f"the path {written!r} holds a control character, which a \\ in double quotes "
            "makes. Write the path with / or in 'single quotes'."
        )
    try:
        return file_path.parent / Path(written.replace("\\", "/")).expanduser()
    except RuntimeError as error:
        raise InputError(f"'{written}' names no user's home. Give the full path.") from error


def is_named_as_iaps(written: str, file_names: Iterable[str]) -> bool:
    """Tell whether a path, or the names of all its files, point to the licensed IAPS."""
    return "iaps" in written.casefold() or all(map(_IAPS_FILE.fullmatch, file_names))
