"""Knows which files of an output folder are flipmark's own, and replaces or removes only those."""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from flipmark.errors import InputError

PAGE, RESULTS = "report.html", "results.json"
PARTICIPANTS, TASKS, CACHE = "participants", "tasks", ".cache"

_LIST = ".flipmark-files"
_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


def own_files(folder: Path) -> dict[str, str | None]:
    """Return the name of each file that an analysis wrote in `folder`, with its hash if known."""
    try:
        listed = dict(json.loads((folder / _LIST).read_bytes()))
    except _UNREADABLE:
        listed = dict.fromkeys(_named_in_results(folder))
    inside = folder.resolve()
    return {n: sha for n, sha in listed.items() if (folder / n).resolve().is_relative_to(inside)}


def require_replaceable(folder: Path, names: Iterable[str] = (PAGE, RESULTS)) -> None:
    """Refuse `folder` if a file with one of `names` in it is the user's work."""
    own = own_files(folder)
    for name in names:
        if not (path := folder / name).exists() and not path.is_symlink():
            continue
        if name not in own:
            raise InputError(
                f"The report has a file called {name}, which would replace yours in {folder}. "
                "Choose another output folder, or move your file."
            )
        if _is_edited(path, own[name]):
            raise InputError(
                f"{path} was edited after flipmark wrote it, and a new report would replace it. "
                "Rename or delete it, or choose another output folder."
            )


def claim(folder: Path, names: Collection[str], headers: Mapping[str, str] | None = None) -> None:
    """List `names` as flipmark's before they are written, so that a crash leaves none unknown.

    `headers` holds the first line of each table. Version 0.1 left stale tables unlisted, and
    they are known by it.
    """
    own = own_files(folder)
    if own and not (folder / _LIST).exists():
        stale = (n for n, header in (headers or {}).items() if _first_line(folder / n) == header)
        _write_list(folder, own := own | dict.fromkeys(stale))
    require_replaceable(folder, names)
    _write_list(folder, own | dict.fromkeys(names))


def keep_only(folder: Path, names: Collection[str]) -> None:
    """Remove flipmark's files other than `names`, and note the content of those that stay."""
    for name, sha256 in own_files(folder).items():
        path = folder / name
        if name not in names and path.is_file() and not _is_edited(path, sha256):
            path.unlink()
            if path.parent != folder:
                _remove_if_empty(path.parent)
    if names:
        _write_list(folder, {name: _sha256(folder / name) for name in names})
    else:
        (folder / _LIST).unlink(missing_ok=True)


def remove_reports_below(folder: Path, kept: Collection[Path] = ()) -> None:
    """Remove the reports of participants and tasks below `folder`, but for those in `kept`."""
    for parent in (folder / PARTICIPANTS, folder / TASKS):
        children = [] if parent.is_symlink() else list(parent.glob("*/"))
        stale = [c for c in children if c not in kept and not c.is_symlink() and own_files(c)]
        for child in stale:
            remove_reports_below(child)
            remove_cache_entries(child)
            keep_only(child, ())
            _remove_if_empty(child)
        if stale:
            _remove_if_empty(parent)


def remove_cache_entries(folder: Path, kept: Collection[str] = ()) -> None:
    """Remove the entries of a study's cache, but for those named in `kept`."""
    for ending in (".receipt.npz", ".value.npz"):
        for path in (folder / CACHE).glob(f"*{ending}"):
            if path.name.removesuffix(ending) not in kept:
                path.unlink()
                _remove_if_empty(path.parent)


def _named_in_results(folder: Path) -> list[str]:
    """List the files of a report from version 0.1, which kept no list of its own."""
    try:
        results = json.loads((folder / RESULTS).read_bytes())
        names = [PAGE, RESULTS, *results["tables"], *results.get("highlighted", ())]
        return list(map(str, names)) if results["flipmark_version"] else []
    except _UNREADABLE:
        return []


def _is_edited(path: Path, sha256: str | None) -> bool:
    """Tell whether a user has changed a table. A page or results that differ are only damaged."""
    return path.name not in (PAGE, RESULTS) and sha256 is not None and _sha256(path) != sha256


def _write_list(folder: Path, files: Mapping[str, str | None]) -> None:
    """Record which files of the folder are the report's, with their hashes."""
    (folder / _LIST).write_text(json.dumps(files, indent=0), encoding="utf-8")


def _sha256(path: Path) -> str:
    """Hash a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _first_line(path: Path) -> str | None:
    """Read a file's first line, or return None if it cannot be opened."""
    with suppress(OSError), path.open(encoding="utf-8", errors="replace") as file:
        return file.readline(100_000).rstrip("\n")
    return None


def _remove_if_empty(folder: Path) -> None:
    """Remove a folder, unless something is left in it."""
    with suppress(OSError):
        folder.rmdir()
