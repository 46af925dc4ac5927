"""The streams of an XDF file as they lie in it: stamps untouched, clock offsets beside them."""

import logging
import xml.etree.ElementTree as ET
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf
from numpy.typing import NDArray

from flipmark.errors import InputError
from flipmark.streams import StreamHeader


@dataclass(frozen=True, slots=True, eq=False)
class StoredStream:
    header: StreamHeader
    stamps_s: NDArray[np.float64]  # On the sender's clock.
    values: NDArray[Any]  # (n_samples, n_channels); strings are objects.
    offset_times_s: NDArray[np.float64]
    offsets_s: NDArray[np.float64]


def scan_xdf(path: Path) -> tuple[list[StoredStream], list[str]]:
    """The file's streams, and a warning if parts of it could not be read."""
    try:
        with _pyxdf_complaints() as complaints, path.open("rb") as file:
            found, _ = pyxdf.load_xdf(file, synchronize_clocks=False, dejitter_timestamps=False)
        streams = [_stored(stream) for stream in found]
    except Exception as error:  # pyxdf lets through whatever a damaged byte provokes.
        raise InputError(
            f"{path} is a damaged XDF file ({type(error).__name__}: {error}). "
            "If it was copied, copy it again from the recording computer."
        ) from error
    damage = "The file is damaged or was cut short; what could not be read is left out."
    return streams, [damage] if complaints else []


def _stored(stream: Mapping[str, Any]) -> StoredStream:
    header = StreamHeader.from_xml(ET.tostring(_element("info", stream["info"]), "unicode"))
    stamps_s = np.asarray(stream["time_stamps"], dtype=np.float64)
    dtype = object if header.channel_format == "string" else None
    values = np.asarray(stream["time_series"], dtype).reshape(len(stamps_s), header.channel_count)
    offset_times_s, offsets_s = np.array([stream["clock_times"], stream["clock_values"]], float)
    return StoredStream(header, stamps_s, values, offset_times_s, offsets_s)


def _element(tag: str, content: Any) -> ET.Element:
    """Undo pyxdf's conversion of the header's XML to nested dictionaries."""
    element = ET.Element(tag)
    if isinstance(content, Mapping):
        for name, children in content.items():
            if isinstance(children, list):
                element.extend(_element(name, child) for child in children)
    elif isinstance(content, str):
        element.text = content
    return element


@contextmanager
def _pyxdf_complaints() -> Iterator[list[str]]:
    complaints: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            complaints.append(record.getMessage())
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(keep)
    try:
        with np.errstate(all="ignore"):  # It divides by the span of the stamps, which can be 0.
            yield complaints
    finally:
        logger.removeFilter(keep)
