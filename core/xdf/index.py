"""Passes once over a file's chunks, to find each sample and the bytes that must be given up."""

import struct
from array import array
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from flipmark.streams import StreamHeader
from flipmark.xdf.chunks import Bytes, Chunk, chunk_at, next_sound_chunk, starts_like_a_chunk
from flipmark.xdf.headers import Footer, essentials_of, read_footer, read_header, safe_xml
from flipmark.xdf.layout import MAGIC, Tag, sample_bytes
from flipmark.xdf.salvage import drop_doubtful, is_reached_by_damage, salvage_samples
from flipmark.xdf.samples import walk_numbers, walk_strings

_SAMPLES = int(Tag.SAMPLES)


class Loss(NamedTuple):
    """Holds a range of bytes that could not be read."""

    start: int
    end: int


@dataclass(slots=True, eq=False)
class IndexedStream:
    """Holds one stream's header, clock offsets and footer, and where its samples start."""

    stream_id: int
    header: StreamHeader
    header_xml: str
    header_is_whole: bool
    starts: "array[int]" = field(default_factory=lambda: array("q"))
    offsets: list[tuple[float, float]] = field(default_factory=list)
    footer: Footer | None = None
    loss_starts: list[int] = field(default_factory=list)  # Of those within its own chunks.


class FileIndex:
    """Finds the streams, the samples and the losses in the bytes of an XDF file."""

    def __init__(self, data: Bytes) -> None:
        self.streams: list[IndexedStream] = []
        self.file_header_xml: str | None = None
        self.losses: list[Loss] = []  # Empty ones mark a wrong length that cost nothing.
        self.blind_loss_starts: list[int] = []  # Of those that may hide any stream's samples.
        self.undeclared_ids: set[int] = set()
        self._data = data
        self._by_id: dict[int, IndexedStream] = {}
        self._sample_bytes: dict[int, int | None] = {}
        self._read()

    def _read(self) -> None:
        """Take chunk after chunk, and recover wherever one is not whole."""
        data, sizes = self._data, self._sample_bytes
        at, size = len(MAGIC), len(data)
        previous: Chunk | None = None
        examined = 0
        while at < size:
            chunk = chunk_at(data, at, sizes)
            # Broken chunks that claim the same bytes over and over must not each get to read them.
            limit = size if at >= examined else next_sound_chunk(data, at + 1, sizes)
            if chunk is not None and chunk.content <= chunk.end <= limit:
                if self._take_whole(chunk):
                    at, previous = chunk.end, chunk
                    continue
                examined = max(examined, chunk.end)
            at, previous = self._recover(at, chunk, previous)

    def _take_whole(self, chunk: Chunk) -> bool:
        """Take in a chunk, and tell whether it was whole."""
        data = self._data
        if not chunk.is_sound:
            return chunk.tag > Tag.STREAM_FOOTER and self._is_followed_soundly(chunk)
        if chunk.tag == _SAMPLES:
            return self._take_samples(chunk)
        if chunk.tag == Tag.CLOCK_OFFSET:
            offset = struct.unpack_from("<dd", data, chunk.content)
            self._by_id[chunk.stream_id].offsets.append(offset)
            return True
        if chunk.tag == Tag.BOUNDARY:
            return True
        if (xml := safe_xml(data[chunk.content : chunk.end])) is None:
            return False
        if chunk.tag == Tag.STREAM_HEADER:
            return self._declare(chunk.stream_id, xml, is_whole=True)
        if chunk.tag == Tag.FILE_HEADER:
            self.file_header_xml = self.file_header_xml or xml
        elif stream := self._by_id.get(chunk.stream_id):
            stream.footer = read_footer(xml)
        return True

    def _take_samples(self, chunk: Chunk) -> bool:
        """Note where a chunk's samples start, if they fill it exactly, and tell whether they do."""
        _, content, end, _, stream_id, count, stamped = chunk
        stream, size = self._by_id[stream_id], self._sample_bytes[stream_id]
        starts = stream.starts
        before = len(starts)
        if size is None:
            channel_count = stream.header.channel_count
            stop = walk_strings(self._data, content, end, channel_count, count, starts)
        else:
            stop = walk_numbers(self._data, content, end, size, stamped, count - stamped, starts)
        if stop == end and len(starts) == before + count:
            return True
        del starts[before:]
        return False

    def _is_followed_soundly(self, chunk: Chunk) -> bool:
        """Tell whether a chunk ends at a sound one, or at the end of the file."""
        following = chunk_at(self._data, chunk.end, self._sample_bytes)
        return chunk.end == len(self._data) or (following is not None and following.is_sound)

    def _declare(self, stream_id: int, xml: str, is_whole: bool) -> bool:
        """Add a stream by its header, and tell whether that header is usable."""
        if (header := read_header(xml)) is None:
            return False
        if stream_id not in self._by_id or self._by_id[stream_id].header != header:
            self.streams.append(IndexedStream(stream_id, header, xml, is_whole))
            self._by_id[stream_id] = self.streams[-1]
            self._sample_bytes[stream_id] = sample_bytes(header)
        return True

    def _recover(
        self, at: int, chunk: Chunk | None, previous: Chunk | None
    ) -> tuple[int, Chunk | None]:
        """Save what can be saved at `at`; return where to go on, and the chunk that ends there."""
        data = self._data
        if chunk is None or not starts_like_a_chunk(data, at):
            start = at if starts_like_a_chunk(data, at) else self._take_back(previous, at)
            resume = next_sound_chunk(data, at + 1, self._sample_bytes)
            self._lose(start, resume)
            return resume, None
        if chunk.tag == Tag.STREAM_HEADER and chunk.is_sound:
            # The stream must be known first, or the search would pass over its samples.
            end = min(chunk.end, next_sound_chunk(data, at + 1, self._sample_bytes))
            self._declare(chunk.stream_id, essentials_of(data[chunk.content : end]), is_whole=False)
        resume = next_sound_chunk(data, at + 1, self._sample_bytes)
        if chunk.tag == Tag.SAMPLES and chunk.content <= resume:
            if stream := self._by_id.get(chunk.stream_id):
                return self._salvage(stream, chunk, at, resume)
            if chunk.stream_id >= 0 and chunk.content < chunk.end <= resume:
                self.undeclared_ids.add(chunk.stream_id)
                self.losses.append(Loss(at, chunk.end))
                return chunk.end, None
        self._lose(at, resume, is_blind=chunk.end != resume or chunk.tag == Tag.SAMPLES)
        return resume, None

    def _salvage(
        self, stream: IndexedStream, chunk: Chunk, at: int, resume: int
    ) -> tuple[int, Chunk | None]:
        """Keep the samples of a broken chunk that can be trusted, and return as `_recover` does."""
        data, size = self._data, self._sample_bytes[chunk.stream_id]
        was_flat = False
        if stream.starts and size:
            values = stream.starts[-1] + 1 + data[stream.starts[-1]]
            was_flat = not any(data[values : values + min(size, resume - at)])
        starts, end = salvage_samples(data, chunk, resume, stream.header, was_flat)
        stream.starts.extend(starts)
        holes = [Loss(chunk.content, starts[0])] if starts and starts[0] > chunk.content else []
        if size is not None:
            ends = ((start + 1 + data[start] + size, then) for start, then in pairwise(starts))
            holes += [Loss(stop, then) for stop, then in ends if stop < then]
        self.losses += holes
        stream.loss_starts += [hole.start for hole in holes]
        if holes and end == chunk.end:
            return end, chunk._replace(sample_count=1)
        if chunk.is_sound and end < chunk.end == resume:
            stream.loss_starts.append(end)
            self._lose(end, resume, is_blind=False)
        else:
            is_complete = end == resume and len(starts) == chunk.sample_count
            self._lose(end if starts else at, resume, is_blind=not is_complete)
        return resume, None

    def _take_back(self, previous: Chunk | None, at: int) -> int:
        """Give up the end of the chunk before damage; return where the loss then starts."""
        if previous is None or previous.tag not in (Tag.SAMPLES, Tag.CLOCK_OFFSET):
            return at
        stream = self._by_id[previous.stream_id]
        if previous.tag == Tag.SAMPLES:
            first = len(stream.starts) - previous.sample_count
            return drop_doubtful(self._data, stream.starts, first, at)
        if is_reached_by_damage(self._data, at):
            stream.offsets.pop()
            return previous.content
        return at

    def _lose(self, start: int, end: int, is_blind: bool = True) -> None:
        """Note a loss, which `is_blind` if it may hide the samples of any stream."""
        self.losses.append(Loss(start, end))
        if is_blind:
            self.blind_loss_starts.append(start)
