"""Defines the constants of XDF 1.0. Everything is little-endian."""

from enum import IntEnum

import numpy as np

from flipmark.streams import StreamHeader

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
STAMP_FOLLOWS = 8  # A sample's first byte; 0 means the previous stamp plus 1 / rate.

NUMERIC_FORMATS: dict[str, np.dtype] = {
    "int8": np.dtype("<i1"),
    "int16": np.dtype("<i2"),
    "int32": np.dtype("<i4"),
    "int64": np.dtype("<i8"),
    "float32": np.dtype("<f4"),
    "double64": np.dtype("<f8"),
}


class Tag(IntEnum):
    """Numbers the kinds of chunk."""

    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


def stamped_sample_dtype(channel_format: str, channel_count: int) -> np.dtype:
    """Return the type of a numeric sample with its stamp, as it lies in the file."""
    values = NUMERIC_FORMATS[channel_format]
    return np.dtype([("flag", "u1"), ("stamp_s", "<f8"), ("values", values, (channel_count,))])


def sample_bytes(header: StreamHeader) -> int | None:
    """Return the size of one sample's values; None for strings, which vary."""
    if header.channel_format == "string":
        return None
    return NUMERIC_FORMATS[header.channel_format].itemsize * header.channel_count
