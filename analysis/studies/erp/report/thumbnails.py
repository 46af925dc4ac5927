"""Makes thumbnails of the very pictures that a session showed."""

import io
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image, ImageOps

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.reading.stimulus_files import (
    StimulusSources,
    find_by_hash,
    licensed_hashes,
    set_of,
)

LICENSED, NOT_FOUND, NOT_DRAWN = "licensed", "not found", "not drawn"
UNREADABLE, NOT_RECORDED = "unreadable", "not recorded"
WHY_NOT_SHOWN = {
    LICENSED: "Licensed pictures are never embedded",
    NOT_FOUND: "No file with the recorded hash was found; name their folder with --stimuli",
    NOT_DRAWN: "Generated pictures need the generator that the session used",
    UNREADABLE: "Their files cannot be decoded",
    NOT_RECORDED: "The recording does not say which pictures they were",
}

_SIZE_PX = (200, 150)
_BACKGROUND = "#808080"
_SUFFIXES = (".bmp", ".gif", ".jfif", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp")
_FORMATS = ("JPEG", "PNG", "BMP", "GIF", "TIFF", "WEBP")  # Others can start outside programs.


def thumbnails(
    pictures: pd.DataFrame, recordings: Sequence[Recording], sources: StimulusSources
) -> list[bytes | str]:
    """Return a small JPEG for each row of a ranking, or a key of `WHY_NOT_SHOWN`."""
    sessions = [recording.metadata for recording in recordings]
    licensed = licensed_hashes(sessions)
    rows = [(sessions[row.run - 1], row.stimulus, row.sha256) for row in pictures.itertuples()]
    wanted = {
        sha256: name
        for session, name, sha256 in rows
        if sha256 and sha256 not in licensed and not set_of(session, name).get("generate")
    }
    files = find_by_hash(wanted, sources.folder, _SUFFIXES) if sources.folder else {}

    def thumbnail(session: Mapping[str, Any], name: str, sha256: str) -> bytes | str:
        """Return one picture's JPEG, from its file or its generator, or why there is none."""
        if sha256 in licensed or set_of(session, name).get("licensed"):
            return LICENSED
        if not sha256:
            return NOT_RECORDED
        if sha256 in wanted:
            return _file_thumbnail(files[sha256]) if sha256 in files else NOT_FOUND
        image = sources.draw(session, name) if sources.draw else None
        return NOT_DRAWN if image is None else _jpeg(image)

    return [thumbnail(*row) for row in rows]


def _file_thumbnail(path: Path) -> bytes | str:
    """Return a small JPEG of a picture file, or `UNREADABLE`."""
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            image.draft(None, _SIZE_PX)
            return _jpeg(ImageOps.exif_transpose(image))
    except Exception:  # Decoders raise errors of many types on damaged data.
        return UNREADABLE


def _jpeg(image: Image.Image) -> bytes:
    """Shrink a picture, and encode it as a JPEG on a grey background.

    Only the pixels are kept, since a photograph's metadata can say where it was taken.
    """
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
