"""Writes XDF. No maintained library does: pyxdf only reads."""

import os
import struct
import xml.etree.ElementTree as ET
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flipmark.errors import InputError
from flipmark.streams import StreamHeader
from flipmark.xdf.layout import BOUNDARY, MAGIC, STAMP_FOLLOWS, Tag, stamped_sample_dtype

Values = NDArray[Any] | Sequence[Sequence[Any]]
Content = bytes | memoryview


@dataclass(slots=True)
class _WrittenStream:
    """Holds what a stream's footer will say."""

    header: StreamHeader
    sample_count: int = 0
    first_stamp_s: float = 0.0
    last_stamp_s: float = 0.0
    clock_offsets: list[tuple[float, float]] = field(default_factory=list)


class XdfWriter:
    """Appends whole chunks to a new file. Nothing waits in a buffer of this process."""

    def __init__(self, path: Path, file_header_xml: str | None = None) -> None:
        try:
            self._file = path.open("xb", buffering=0)
        except FileExistsError as error:
            raise InputError(
                f"{path} exists, and a recording is never overwritten. Choose another name."
            ) from error
        except OSError as error:
            raise InputError(
                f"Cannot create {path}: {error.strerror}. Choose another place."
            ) from error
        self._streams: dict[int, _WrittenStream] = {}
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        header = f"<info><version>1.0</version><datetime>{now}</datetime></info>"
        self._append(MAGIC + _chunk(Tag.FILE_HEADER, _xml_bytes(file_header_xml or header)))

    def add_stream(self, header: StreamHeader | str) -> int:
        """Declare a stream, by its header or the sender's own XML, and return its id."""
        xml = header if isinstance(header, str) else header.to_xml()
        stream_id = len(self._streams) + 1
        described = _WrittenStream(StreamHeader.from_xml(xml))
        self._append_for(stream_id, Tag.STREAM_HEADER, _xml_bytes(xml))
        self._streams[stream_id] = described
        return stream_id

    def write_samples(self, stream_id: int, stamps_s: ArrayLike, values: Values) -> None:
        """Write samples, shape (n_samples, n_channels), each with its stamp.

        A string stream takes str or bytes.
        """
        stream = self._streams[stream_id]
        stamps = np.asarray(stamps_s, dtype=np.float64)
        if stamps.size == 0:
            return
        encode = _encode_strings if stream.header.channel_format == "string" else _encode_numbers
        encoded = encode(stream.header, stamps, values)
        self._append_for(stream_id, Tag.SAMPLES, _varlen(stamps.size), encoded)
        if stream.sample_count == 0:
            stream.first_stamp_s = float(stamps[0])
        stream.last_stamp_s = float(stamps[-1])
        stream.sample_count += stamps.size

    def write_clock_offset(self, stream_id: int, sender_time_s: float, offset_s: float) -> None:
        """Note that at `sender_time_s`, the sender's clock plus `offset_s` was the recorder's."""
        self._append_for(stream_id, Tag.CLOCK_OFFSET, struct.pack("<dd", sender_time_s, offset_s))
        self._streams[stream_id].clock_offsets.append((float(sender_time_s), float(offset_s)))

    def write_boundary(self) -> None:
        """Write the mark at which other readers can go on after damage."""
        self._append(_chunk(Tag.BOUNDARY, BOUNDARY))

    def sync(self) -> None:
        """Move what is written from the system's cache to the disk, against a power cut."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Write each stream's footer, and close the file."""
        if self._file.closed:
            return
        with self._file:
            for stream_id, stream in self._streams.items():
                self._append_for(stream_id, Tag.STREAM_FOOTER, _xml_bytes(_footer_xml(stream)))
            self.sync()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _append_for(self, stream_id: int, tag: Tag, *content: Content) -> None:
        """Append a chunk that belongs to a stream."""
        self._append(_chunk(tag, struct.pack("<I", stream_id), *content))

    def _append(self, chunk: bytes) -> None:
        """Append a whole chunk, or nothing of it."""
        start = self._file.tell()
        rest = memoryview(chunk)
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError:
            # A full disk must not leave half a chunk, which other readers stumble over.
            self._file.truncate(start)
            self._file.seek(start)
            raise


def _varlen(number: int) -> bytes:
    """Encode a number in as few bytes as XDF allows."""
    width = 1 if number < 2**8 else 4 if number < 2**32 else 8
    return bytes([width]) + number.to_bytes(width, "little")


def _chunk(tag: Tag, *content: Content) -> bytes:
    """Put the length and the tag before the parts of a chunk's content."""
    return b"".join([_varlen(2 + sum(map(len, content))), struct.pack("<H", tag), *content])


def _xml_bytes(xml: str) -> bytes:
    """Encode XML, with its declaration."""
    return (xml if xml.startswith("<?xml") else '<?xml version="1.0"?>' + xml).encode()


def _encode_numbers(header: StreamHeader, stamps_s: NDArray[np.float64], values: Values) -> Content:
    """Encode numeric samples, each with its stamp."""
    dtype = stamped_sample_dtype(header.channel_format, header.channel_count)
    samples = np.empty(stamps_s.size, dtype)
    samples["flag"] = STAMP_FOLLOWS
    samples["stamp_s"] = stamps_s
    samples["values"] = np.reshape(values, (stamps_s.size, header.channel_count))
    return samples.view(np.uint8).data


def _encode_strings(header: StreamHeader, stamps_s: NDArray[np.float64], values: Values) -> bytes:
    """Encode samples of text, each with its stamp."""
    parts = []
    for stamp_s, sample in zip(stamps_s, values, strict=True):
        if len(sample) != header.channel_count:
            raise ValueError(f"{header.name} has {header.channel_count} channels, got {sample!r}.")
        parts.append(struct.pack("<Bd", STAMP_FOLLOWS, stamp_s))
        for text in sample:
            encoded = text if isinstance(text, bytes) else text.encode()
            parts.append(_varlen(len(encoded)) + encoded)
    return b"".join(parts)


def _footer_xml(stream: _WrittenStream) -> str:
    """Write a stream's first and last stamp, its count and its clock offsets."""
    info = ET.Element("info")
    ET.SubElement(info, "first_timestamp").text = repr(stream.first_stamp_s)
    ET.SubElement(info, "last_timestamp").text = repr(stream.last_stamp_s)
    ET.SubElement(info, "sample_count").text = str(stream.sample_count)
    offsets = ET.SubElement(info, "clock_offsets")
    for time_s, value_s in stream.clock_offsets:
        offset = ET.SubElement(offsets, "offset")
        ET.SubElement(offset, "time").text = repr(time_s)
        ET.SubElement(offset, "value").text = repr(value_s)
    return ET.tostring(info, encoding="unicode")
