"""Finished work, known by the content of its files, its settings and the code that did it."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import flipmark.analysis
import flipmark.errors
from flipmark.analysis.cohorts.storage import store, stored
from flipmark.analysis.reading.files import file_sha256
from flipmark.analysis.report.folder import CACHE
from flipmark.errors import InputError

_LIBRARIES = ("mne", "numpy", "pandas", "pyriemann", "scikit-learn", "scipy")


@cache
def code_version() -> str:
    """Of the source, since two builds can carry one version number."""
    core, analysis = Path(flipmark.errors.__file__).parent, Path(flipmark.analysis.__file__).parent
    sources = [*core.glob("*.py"), *analysis.rglob("*")]
    sources += [path for name in ("devices", "tables", "xdf") for path in (core / name).iterdir()]
    digests = sorted(
        file_sha256(path) for path in sources if path.suffix in (".py", ".yaml", ".html", ".css")
    )
    return key_of(digests, [version(name) for name in _LIBRARIES])


def key_of(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


def content_of(files: Iterable[Path | None]) -> list[tuple[str, str]]:
    """A file that cannot be read has no content; reading it for the analysis names the cause."""
    contents = []
    for file in filter(None, files):
        with suppress(OSError):
            contents.append((file.name, file_sha256(file)))
    return contents


@dataclass(frozen=True, slots=True)
class _Receipt:
    key: str
    outputs: dict[str, str]  # Below the output folder → hash.


@dataclass(frozen=True, slots=True)
class Cache:
    """An entry is a value, and a receipt for the files that were written with it."""

    out_dir: Path

    def holds(self, name: str, key: str) -> bool:
        receipt = stored(self._path(name, "receipt"))
        is_same = isinstance(receipt, _Receipt) and receipt.key == key
        return is_same and self._untouched(receipt) == list(receipt.outputs)

    def value(self, name: str) -> Any:
        if (value := stored(self._path(name, "value"))) is None:
            raise InputError(f"The cache in {self.out_dir / CACHE} cannot be read. Delete it.")
        return value

    def keep(
        self,
        name: str,
        key: str,
        value: object,
        written: Iterable[Path] = (),
    ) -> None:
        paths = [*written, self._path(name, "value")]
        try:
            store(paths[-1], value)
            outputs = {p.relative_to(self.out_dir).as_posix(): file_sha256(p) for p in paths}
            store(self._path(name, "receipt"), _Receipt(key, outputs))
        except OSError as error:
            raise InputError(
                f"Cannot write in {self.out_dir / CACHE}: {error.strerror}. "
                "Make room, or choose another output folder."
            ) from error

    def _path(self, name: str, part: str) -> Path:
        return self.out_dir / CACHE / f"{name}.{part}.npz"

    def _untouched(self, receipt: _Receipt) -> list[str]:
        inside = self.out_dir.resolve()
        return [
            name
            for name, digest in receipt.outputs.items()
            if (path := self.out_dir / name).resolve().is_relative_to(inside)
            and path.is_file()
            and file_sha256(path) == digest
        ]
