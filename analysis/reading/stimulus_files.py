"""Finds the very pictures and clips that a session showed, by their recorded hashes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flipmark.analysis.reading.files import file_sha256

VIDEO_SUFFIXES = (".m4v", ".mkv", ".mov", ".mp4", ".webm")


@dataclass(frozen=True, slots=True)
class StimulusSources:
    """Says where a report gets the stimuli that it shows or copies."""

    folder: Path | None = None
    # Draws a generated picture again, from the details of `session/start` and the picture's id.
    # It returns None if the picture cannot be drawn as it was.
    draw: Callable[[Mapping[str, Any], str], Any] | None = None
    # Makes a generated clip again, from the details of `session/start` and of `video/start`.
    generate: Callable[[Mapping[str, Any], Mapping[str, Any]], Any] | None = None
    highlight: bool = False  # Whether to write copies of clips.


def recorded_hashes(metadata: Mapping[str, Any]) -> dict[str, str]:
    """Return the hash of each stimulus of a session, by its id."""
    return {name: str(sha256) for name, sha256 in _nested_mapping(metadata, "stimuli").items()}


def licensed_hashes(sessions: Sequence[Mapping[str, Any]]) -> set[str]:
    """Return the hashes of the licensed stimuli, since such a file can be in another set too."""
    return {
        sha256
        for session in sessions
        for name, sha256 in recorded_hashes(session).items()
        if set_of(session, name).get("licensed") or name in (session.get("licensed_stimuli") or ())
    }


def _nested_mapping(details: Any, *keys: str) -> Mapping[str, Any]:
    """Return the mapping that `keys` lead to, or an empty one if there is none."""
    for key in keys:
        details = details.get(key) if isinstance(details, Mapping) else None
    return details if isinstance(details, Mapping) else {}


def set_of(session: Mapping[str, Any], picture_id: str) -> Mapping[str, Any]:
    """Return the settings of the set that a stimulus belongs to."""
    return _nested_mapping(session, "experiment", "stimuli", picture_id.partition("/")[0])


def find_by_hash(
    wanted: Mapping[str, str], folder: Path, suffixes: Sequence[str]
) -> dict[str, Path]:
    """Find a file below `folder` for each wanted hash, trying those of the recorded names first."""
    names = {name.rpartition("/")[2] for name in wanted.values()}
    paths: Iterable[Path] = folder.rglob("*") if wanted else ()
    candidates = (path for path in paths if path.name in names or path.suffix.lower() in suffixes)
    found: dict[str, Path] = {}
    for path in sorted(candidates, key=lambda path: path.name not in names):
        if len(found) == len(wanted):
            break
        with suppress(OSError):
            if path.is_file() and (sha256 := file_sha256(path)) in wanted:
                found[sha256] = path
    return found
