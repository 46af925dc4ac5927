"""Keeps finished work under a hash of its files, its settings and the code that did it."""

import hashlib
import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import flipmark.analysis
import flipmark.errors
from flipmark.analysis.cohorts.storage import plugin_packages, store, stored
from flipmark.analysis.reading.files import file_sha256
from flipmark.errors import InputError
from flipmark.report_files import CACHE

_LIBRARIES = ("mne", "numpy", "pandas", "pyriemann", "scikit-learn", "scipy")
_CORE_FOLDERS = ("devices", "recipes", "tables", "xdf")
_SOURCE_SUFFIXES = (".py", ".yaml", ".html", ".css")


@cache
def code_version() -> str:
    """Hash the source of the analyses and readers, since two builds can share a version."""
    core, analysis = Path(flipmark.errors.__file__).parent, Path(flipmark.analysis.__file__).parent
    sources = [*core.glob("*.py"), *analysis.rglob("*")]
    sources += [path for name in _CORE_FOLDERS for path in (core / name).iterdir()]
    for package in plugin_packages():
        if (spec := find_spec(package)) and (folders := spec.submodule_search_locations):
            sources += [path for folder in folders for path in Path(folder).rglob("*")]
        else:
            sources.append(Path(str(spec and spec.origin)))
    digests = sorted(file_sha256(path) for path in sources if path.suffix in _SOURCE_SUFFIXES)
    return key_of(digests, [version(name) for name in _LIBRARIES])


def key_of(*parts: object) -> str:
    """Hash values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


def content_of(files: Iterable[Path | None]) -> list[tuple[str, str]]:
    """Return each file's name and hash. One that cannot be read is left to its reader."""
    contents = []
    for file in filter(None, files):
        with suppress(OSError):
            contents.append((file.name, file_sha256(file)))
    return contents


@dataclass(frozen=True, slots=True)
class _Receipt:
    """The record of a finished entry: its key, and the hash of each file that it wrote."""

    key: str
    outputs: dict[str, str]  # Below the output folder → hash.
    head: Any  # A small part of the value, which can be had without the rest.


@dataclass(frozen=True, slots=True)
class Cache:
    """The finished work of a report. An entry is a value, and a receipt for its files."""

    out_dir: Path

    def holds(self, name: str, key: str) -> bool:
        """Tell whether an entry was made under `key`, and none of its files has changed since."""
        receipt = stored(self._path(name, "receipt"))
        is_same = isinstance(receipt, _Receipt) and receipt.key == key
        return is_same and all(self._is_unchanged(*each) for each in receipt.outputs.items())

    def head(self, name: str) -> Any:
        """Return the small part of an entry."""
        return self.value(name, "receipt").head

    def value(self, name: str, part: str = "value") -> Any:
        """Return an entry's value."""
        if (value := stored(self._path(name, part))) is None:
            raise InputError(f"The cache in {self.out_dir / CACHE} cannot be read. Delete it.")
        return value

    def keep(
        self, name: str, key: str, value: object, written: Iterable[Path] = (), head: object = None
    ) -> None:
        """Store a value under `key`, with the files that were `written` beside it."""
        paths = [*written, self._path(name, "value")]
        try:
            store(paths[-1], value)
            outputs = {p.relative_to(self.out_dir).as_posix(): file_sha256(p) for p in paths}
            store(self._path(name, "receipt"), _Receipt(key, outputs, head))
        except OSError as error:
            raise InputError(
                f"Cannot write in {self.out_dir / CACHE}: {error.strerror}. "
                "Make room, or choose another output folder."
            ) from error

    def _path(self, name: str, part: str) -> Path:
        """Return the file that holds an entry's "value" or its "receipt"."""
        return self.out_dir / CACHE / f"{name}.{part}.npz"

    def _is_unchanged(self, name: str, digest: str) -> bool:
        """Tell whether a file lies within the output folder, and still has that hash."""
        is_inside = (path := self.out_dir / name).resolve().is_relative_to(self.out_dir.resolve())
        return is_inside and path.is_file() and file_sha256(path) == digest


class StepCache:
    """Keeps the costly steps of one participant's analysis, such as ICA, for the next run."""

    def __init__(self, cache: Cache) -> None:
        self._cache = cache
        self.used: list[str] = []

    def __call__(self, key: str, compute: Callable[[], Any]) -> Any:
        """Return the value that was kept under `key`, or else compute and keep it."""
        key = key_of(code_version(), key)
        self.used.append(name := f"step-{key[:24]}")
        if self._cache.holds(name, key):
            self.used += self._cache.head(name)  # The steps within it stay, for when it changes.
            return self._cache.value(name)
        count_before = len(self.used)
        self._cache.keep(name, key, value := compute(), head=self.used[count_before:])
        return value
