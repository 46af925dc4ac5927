"""Reads the surprise frames that a user states, in place of those in the files."""

from collections.abc import Iterable, Mapping, Sequence

from flipmark.errors import InputError

# Frames of every clip; clip or frame log → its frames; or as typed: `120,ghost=350`.
Stated = str | Sequence[int] | Mapping[str, Sequence[int]]

EVERY_CLIP = ""


def read_surprises(stated: Stated | None) -> dict[str, list[int]]:
    """Read `--surprises`, in any of its forms, as a clip's or frame log's name → its frames."""
    if not isinstance(stated, str):
        by_name = stated if isinstance(stated, Mapping | None) else {EVERY_CLIP: stated}
        return {str(name): _frames(frames) for name, frames in (by_name or {}).items()}
    found: dict[str, list[int]] = {}
    name = EVERY_CLIP
    for part in stated.split(","):
        named, _, frame = (word.strip() for word in part.rpartition("="))
        name = named or name  # As in ghost=350,412.
        found.setdefault(name, []).extend(_frames(frame))
    return found


def _frames(stated: object) -> list[int]:
    """Read one clip's frames: a number, a list, or text such as "120", "35, 412" or "none"."""
    if isinstance(stated, str):
        stated = [] if stated.lower() == "none" else [part.strip() for part in stated.split(",")]
    words = list(map(str, stated if isinstance(stated, Iterable) else [stated]))
    if wrong := [word for word in words if not word.isdecimal()]:
        raise InputError(
            f"--surprises has '{wrong[0]}'. Write frame numbers, as in 120,350, or for each "
            "clip or frame log, as in ghost=120,350,meadow=none."
        )
    return list(map(int, words))
