"""Opens the clip that an entry under `stimuli` describes."""

import itertools
from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path

from flipmark.errors import InputError
from flipmark.experiments.definition.opening_sets import require_plain_name
from flipmark.experiments.definition.picture_sets import PictureSetSection
from flipmark.experiments.definition.values import Moment
from flipmark.progress import Progress, silent
from flipmark.stimuli.files import path_from
from flipmark.stimuli.pictures import portable_name
from flipmark.stimuli.video.footage import VideoClip
from flipmark.stimuli.video.generated import (
    JUMP_SCARE,
    RATE_HZ,
    SCARE_FRAMES,
    GeneratedFootage,
    seeded_scare,
)

_USUAL_FRAMES = 20 * RATE_HZ
_STAMP_ROUNDING_S = 0.001  # Matroska counts in milliseconds.


def open_clip(
    name: str, section: PictureSetSection, file_path: Path, seed: int, progress: Progress = silent
) -> VideoClip:
    """Open a video file or set up a generated clip, and find the frames of its surprises."""
    require_plain_name(name)
    if section.generate:
        return _generated(name, section.generate, section, seed)
    from flipmark.stimuli.video.files import FileFootage  # PyAV is slow to load.

    path = path_from(file_path, section.video or "")
    footage = FileFootage(path, progress)
    surprises = _frames(section.surprises or (), footage.facts.times_s, footage.facts.duration_s)
    return VideoClip(name, f"{name}/{portable_name(path.name)}", footage, surprises)


def _generated(name: str, generator: str, section: PictureSetSection, seed: int) -> VideoClip:
    """Set up a generated clip, whose frames are drawn only when they are wanted."""
    count = section.duration.frames(RATE_HZ) if section.duration else _USUAL_FRAMES
    if count < 1:
        raise InputError(f"'{section.duration}' is under one frame. Use a longer duration.")
    times_s = [frame / RATE_HZ for frame in range(count)]
    surprises = _frames(section.surprises or (), times_s, count / RATE_HZ)
    is_scary = generator == JUMP_SCARE
    if is_scary and section.surprises is None:
        surprises = (seeded_scare(name, seed, count),)
    if is_scary and any(b - a <= SCARE_FRAMES for a, b in itertools.pairwise(surprises)):
        raise InputError(
            f"a scare lasts {SCARE_FRAMES / RATE_HZ:g} s, so two of these would be one. "
            "Put the surprises further apart."
        )
    footage = GeneratedFootage(generator, name, seed, count, surprises if is_scary else ())
    return VideoClip(name, f"{name}/{generator}", footage, surprises, is_placeholder=not is_scary)


def _frames(
    moments: Sequence[Moment], times_s: Sequence[float], duration_s: float
) -> tuple[int, ...]:
    """Turn moments into frame numbers, where a time means the frame that is on the screen then."""
    frames = set()
    for moment in moments:
        if moment.unit == "frames":
            frame, is_within = int(moment.amount), moment.amount < len(times_s)
        else:
            at_s = moment.seconds(RATE_HZ)
            frame, is_within = (
                bisect_right(times_s, at_s + _STAMP_ROUNDING_S) - 1,
                at_s < duration_s,
            )
        if not is_within:
            raise InputError(
                f"the surprise at {moment} is past the clip's end. It lasts {duration_s:.2f} s, "
                f"and has frames 0 to {len(times_s) - 1}."
            )
        frames.add(frame)
    return tuple(sorted(frames))
