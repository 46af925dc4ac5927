"""Thumbnails of the very pictures that a session showed."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image, ImageOps

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.stimulus_files import (
    find_by_hash,
    licensed_hashes,
    set_of,
)

# From the details of `session/start` and a picture's id; None if it cannot be drawn as it was.
Draw = Callable[[Mapping[str, Any], str], Image.Image | None]

LICENSED, NOT_FOUND, NOT_DRAWN = "licensed", "not found", "not drawn"
UNREADABLE, NOT_RECORDED = "unreadable", "not recorded"

_SIZE_PX = (200, 150)
_BACKGROUND = "#808080"
_SUFFIXES = (".bmp", ".gif", ".jfif", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp")
_FORMATS = ("JPEG", "PNG", "BMP", "GIF", "TIFF", "WEBP")  # Others can start outside programs.


def thumbnails(
    pictures: pd.DataFrame, recordings: Sequence[Recording], folder: Path | None, draw: Draw | None
) -> list[bytes | str]:
    """For each row of a ranking, a JPEG, or why there is none."""
    sessions = [recording.metadata for recording in recordings]
    licensed = licensed_hashes(sessions)
    rows = [(sessions[row.run - 1], row.stimulus, row.sha256) for row in pictures.itertuples()]
    wanted = {
        sha256: name
        for session, name, sha256 in rows
        if sha256 and sha256 not in licensed and not set_of(session, name).get("generate")
    }
    files = find_by_hash(wanted, folder, _SUFFIXES) if folder else {}

    def thumbnail(session: Mapping[str, Any], name: str, sha256: str) -> bytes | str:
        if sha256 in licensed or set_of(session, name).get("licensed"):
            return LICENSED
        if not sha256:
            return NOT_RECORDED
        if sha256 in wanted:
            return _from_file(files[sha256]) if sha256 in files else NOT_FOUND
        image = draw(session, name) if draw else None
        return NOT_DRAWN if image is None else _jpeg(image)

    return [thumbnail(*row) for row in rows]


def _from_file(path: Path) -> bytes | str:
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            image.draft(None, _SIZE_PX)
            return _jpeg(ImageOps.exif_transpose(image))
    except Exception:  # Decoders raise errors of many types on damaged data.
        return UNREADABLE


def _jpeg(image: Image.Image) -> bytes:
    """Pixels alone: a photograph's metadata can say where it was taken."""
    if image.mode.startswith(("I", "F")):  # Pillow's own conversion clips these at 255.
        values = np.nan_to_num(np.asarray(image, dtype=np.float32))
        white = 65535 if image.mode != "F" else 1 if values.max() <= 1 else 255
        image = Image.fromarray(np.clip(values * (255 / white), 0, 255).astype(np.uint8))
    small = image.convert("RGBA")
    small.thumbnail(_SIZE_PX)
    opaque = Image.new("RGB", small.size, _BACKGROUND)
    opaque.paste(small, mask=small)
    content = io.BytesIO()
    opaque.save(content, "JPEG", quality=80)
    return content.getvalue()
