"""The surprise frames that a user states, in place of those in the files."""

from collections.abc import Iterable, Mapping, Sequence

from flipmark.errors import InputError

# Frames of every clip; clip or frame log → its frames; or as typed: `120,ghost=350`.
Stated = str | Sequence[int] | Mapping[str, Sequence[int]]

EVERY_CLIP = ""


def read_surprises(stated: Stated | None) -> dict[str, list[int]]:
    pairs: list[tuple[str, object]] = []
    found: dict[str, list[int]] = {}
    if isinstance(stated, str):
        name = EVERY_CLIP
        for part in stated.split(","):
            named, _, frame = (word.strip() for word in part.rpartition("="))
            name = named or name  # As in ghost=350,412.
            found.setdefault(name, [])
            pairs += [] if frame.lower() == "none" else [(name, frame)]
    elif stated is not None:
        by_name = stated if isinstance(stated, Mapping) else {EVERY_CLIP: stated}
        found = {name: [] for name in by_name}
        for name, frames in by_name.items():
            pairs += [(name, frame) for frame in _listed(frames)]
    for name, number in pairs:
        if not str(number).isdecimal():
            raise InputError(
                f"--surprises has '{number}'. Write frame numbers, as in 120,350, or for each "
                "clip or frame log, as in ghost=120,350,meadow=none."
            )
        found[name].append(int(str(number)))
    return found


def _listed(frames: object) -> Iterable[object]:
    """List one clip's frames. A settings file gives a single frame as text, such as `"120"`."""
    if isinstance(frames, str):
        return [] if frames.lower() == "none" else [part.strip() for part in frames.split(",")]
    return frames if isinstance(frames, Iterable) else [frames]
