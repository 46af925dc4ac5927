"""Picks a set out of a large collection, such as IAPS, by ids or by ranges of its norms."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from flipmark.errors import InputError
from flipmark.stimuli.norms import Norms, picture_key
from flipmark.stimuli.pictures import EXTENSIONS, FilePicture, Picture, portable_name
from flipmark.tables import name_key

_MOST_NAMED = 10
_RATING_SCALES = ("valence", "arousal", "dominance")


def picked_pictures(
    set_name: str,
    folder: Path,
    *,
    ids: Sequence[str] | None,
    norms: Norms | None,
    ranges: Mapping[str, tuple[float, float]],
    count: int | None,
) -> tuple[Picture, ...]:
    """Return the files in or under `folder` that meet every condition.

    `count` keeps those nearest the middle of the ranges, so everyone sees the same ones.
    """
    files = _files_by_key(folder)
    keys = sorted(files) if ids is None else _named(ids, files, norms, folder)
    if norms:
        keys = _within(keys, norms, ranges, folder)
    if count and len(keys) < count:
        raise InputError(
            f"only {len(keys)} picture(s) in {folder} are picked, but 'count' is {count}. "
            "Widen the ranges, or lower it."
        )
    paths = [_the_file(files[key]) for key in sorted(keys[:count])]
    return tuple(FilePicture(f"{set_name}/{portable_name(path.name)}", path) for path in paths)


def _files_by_key(folder: Path) -> dict[str, list[Path]]:
    """Find the picture files in and under a folder, by their `picture_key`."""
    if not folder.is_dir():
        raise InputError(f"{folder} is no folder. Give the one that holds the pictures.")
    files: dict[str, list[Path]] = {}
    for path in sorted(folder.rglob("*"), key=lambda path: (len(path.parts), path)):
        is_hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if path.suffix.lower() in EXTENSIONS and not is_hidden and not path.is_dir():
            files.setdefault(picture_key(portable_name(path.stem)), []).append(path)
    if not files:
        raise InputError(f"{folder} holds no pictures. Give the folder that holds them.")
    return files


def _the_file(paths: list[Path]) -> Path:
    """Return the first of the files with one id, and refuse them if they differ.

    Collections come with copies in sorted subfolders, which is harmless if they are alike.
    """
    first, *others = paths
    try:
        other = next((path for path in others if path.read_bytes() != first.read_bytes()), None)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}. Remove it.") from error
    if other:
        raise InputError(
            f"{first} and {other} differ, but have one id. Remove one, or name a narrower folder."
        )
    return first


def _named(
    ids: Sequence[str], files: Mapping[str, list[Path]], norms: Norms | None, folder: Path
) -> list[str]:
    """Return the key of each id, and refuse ids that have no file."""

    def key_of(name: str) -> str:
        """Return the key of an id, a file's name or one of OASIS's own ids."""
        key = picture_key(Path(name).stem if name.lower().endswith(EXTENSIONS) else name)
        return norms.aliases.get(key, key) if norms else key

    if missing := [name for name in ids if key_of(name) not in files]:
        raise InputError(
            f"{folder} has no picture for {len(missing)} of the ids: "
            f"{', '.join(missing[:_MOST_NAMED])}. Correct them, or the folder. An id is a file's "
            "name without its extension; OASIS's I1, I2 and so on also need 'norms'."
        )
    return list(dict.fromkeys(map(key_of, ids)))


def _within(
    keys: list[str], norms: Norms, ranges: Mapping[str, tuple[float, float]], folder: Path
) -> list[str]:
    """Keep the pictures within the ranges, those nearest to their middle first."""
    if not ranges:
        return keys
    ranges = {name_key(scale): limits for scale, limits in ranges.items()}
    for scale, (least, most) in ranges.items():
        if most > norms.top and scale in _RATING_SCALES:
            raise InputError(
                f"{norms.name} is rated from 1 to {norms.top}, but '{scale}' is "
                f"[{least:g}, {most:g}]. Give the range on that scale."
            )
    rated = {key: norms.ratings[key] for key in keys if key in norms.ratings}
    if not rated:
        raise InputError(
            f"no picture in {folder} is in the {norms.name} norms. The files must keep their "
            f"names, such as '{next(iter(norms.ratings))}.jpg'."
        )
    rated = {key: own for key, own in rated.items() if own.keys() >= ranges.keys()}
    if not rated:
        raise InputError(f"no picture in {folder} has all of {', '.join(ranges)}. Remove a range.")
    inside = [k for k in rated if all(a <= rated[k][s] <= b for s, (a, b) in ranges.items())]
    if not inside:
        spans = [
            f"{scale} {min(values):.2f} to {max(values):.2f}"
            for scale in ranges
            if (values := [each[scale] for each in rated.values()])
        ]
        raise InputError(
            f"none of the {len(rated)} rated pictures in {folder} is within the ranges. "
            f"Widen them: the pictures have {' and '.join(spans)}."
        )
    # A column on a scale of its own counts by its range's width, and so does not outweigh a rating.
    units = {s: 1.0 if s in _RATING_SCALES else (b - a) or 1.0 for s, (a, b) in ranges.items()}
    middle = [(least + most) / 2 / units[scale] for scale, (least, most) in ranges.items()]
    return sorted(
        inside, key=lambda k: (math.dist([rated[k][s] / units[s] for s in ranges], middle), k)
    )
