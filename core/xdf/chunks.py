"""Tells a chunk from other bytes, at a cost that does not depend on the length it claims."""

import mmap
import re
import struct
from collections.abc import Mapping
from typing import NamedTuple

from flipmark.xdf.layout import BOUNDARY, STAMP_FOLLOWS, Tag

Bytes = bytes | mmap.mmap

_WIDTHS = (1, 4, 8)
_OFFSET_BYTES = 20
_STREAM_ID = struct.Struct("<I").unpack_from
_LENGTH_AND_TAG = re.compile(rb"(?:\x01.|\x04.{4}|\x08.{8})[\x02-\x06]\x00", re.DOTALL)
_XML_START = re.compile(rb"(?:\xef\xbb\xbf)?\s{0,16}<[?!a-zA-Z]")
_SAMPLES = int(Tag.SAMPLES)  # Looking up an enum's member is slow, and this is done for each chunk.


class Chunk(NamedTuple):
    """Holds what the first bytes of a chunk claim."""

    tag: int
    content: int  # Where the XML, the first sample or the clock offset starts.
    end: int  # May lie beyond the file.
    is_sound: bool  # The claims agree with each other, and with the stream's header.
    stream_id: int = -1
    sample_count: int = 0
    stamp_count: int = 0  # Of a numeric stream, where it follows from the length.


def read_varlen(data: Bytes, at: int) -> tuple[int, int] | None:
    """Read a number of variable length, or return None if these bytes are none.

    It comes with the place where it ends, which is beyond a file that was cut within it.
    """
    width = data[at] if at < len(data) else 1
    if width not in _WIDTHS:
        return None
    end = at + 1 + width
    return int.from_bytes(data[at + 1 : end], "little"), end


def chunk_at(data: Bytes, at: int, sample_bytes: Mapping[int, int | None]) -> Chunk | None:
    """Read what the bytes at `at` claim as a chunk, or return None if they cannot be one.

    `sample_bytes` has the size of each declared stream's values; None for strings.
    """
    length = read_varlen(data, at)
    if length is None or length[1] + 2 > len(data):
        return None
    tag = data[length[1]] | data[length[1] + 1] << 8
    content, end = length[1] + 2, length[1] + length[0]
    if tag == _SAMPLES:
        return _samples_chunk(data, content, end, sample_bytes)
    if tag == Tag.BOUNDARY:
        is_sound = end == content + len(BOUNDARY) and data[content:end] == BOUNDARY
        return Chunk(tag, content, end, is_sound)
    if tag == Tag.FILE_HEADER:
        return Chunk(tag, content, end, end >= content)
    if not 0 < tag < 256:
        return None
    if tag > Tag.STREAM_FOOTER or content + 4 > len(data):
        return Chunk(tag, content, end, False)
    (stream_id,) = _STREAM_ID(data, content)
    content += 4
    if tag == Tag.CLOCK_OFFSET:
        is_sound = length[0] == 2 + _OFFSET_BYTES and stream_id in sample_bytes
    else:
        is_sound = end > content and bool(_XML_START.match(data, content))
    return Chunk(tag, content, end, is_sound, stream_id)


def next_sound_chunk(data: Bytes, at: int, sample_bytes: Mapping[int, int | None]) -> int:
    """Find the first chunk from `at` on whose claims agree, or else the end of the file."""
    while match := _LENGTH_AND_TAG.search(data, at):
        chunk = chunk_at(data, match.start(), sample_bytes)
        if chunk is not None and chunk.is_sound:
            return match.start()
        at = match.start() + 1
    return len(data)


def starts_like_a_chunk(data: Bytes, at: int) -> bool:
    """Tell whether a length and a known tag stand at `at`.

    If so, whatever damage follows began after `at`. One in a million random places passes.
    """
    length = read_varlen(data, at)
    if length is None:
        return False
    return int.from_bytes(data[length[1] : length[1] + 2], "little") <= Tag.STREAM_FOOTER


def _samples_chunk(data: Bytes, at: int, end: int, sample_bytes: Mapping[int, int | None]) -> Chunk:
    """Read a chunk of samples' claims, and check its count against its length."""
    counted = read_varlen(data, at + 4)
    if counted is None or counted[1] > len(data):
        return Chunk(_SAMPLES, at, end, False)
    (stream_id,) = _STREAM_ID(data, at)
    count, content = counted
    if stream_id not in sample_bytes:
        return Chunk(_SAMPLES, content, end, False, stream_id)
    size = sample_bytes[stream_id]
    if count == 0:
        return Chunk(_SAMPLES, content, end, end == content, stream_id)
    if size is None:
        flag = data[content] if content < len(data) else 0
        is_sound = (
            flag in (0, STAMP_FOLLOWS)
            and 3 * count <= end - content
            and read_varlen(data, content + 1 + flag) is not None
        )
        return Chunk(_SAMPLES, content, end, is_sound, stream_id, count)
    stamp_count, rest = divmod(end - content - count * (1 + size), 8)
    is_sound = rest == 0 and 0 <= stamp_count <= count
    return Chunk(_SAMPLES, content, end, is_sound, stream_id, count, stamp_count)
