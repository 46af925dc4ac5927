"""Reads an XDF file's streams as they lie in it: stamps untouched, clock offsets beside them."""

import mmap
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.errors import InputError
from flipmark.streams import StreamHeader
from flipmark.xdf.chunks import Bytes
from flipmark.xdf.damage import loss_sentences, stream_sentences
from flipmark.xdf.index import FileIndex, IndexedStream
from flipmark.xdf.layout import MAGIC, NUMERIC_FORMATS
from flipmark.xdf.samples import DeferredValues, Positions, gather, read_strings
from flipmark.xdf.stamps import Seconds, Stamps, read_stamps

HeaderTest = Callable[[StreamHeader], bool]

_MAPPED_FROM_BYTES = 2**24


@dataclass(frozen=True, slots=True, eq=False)
class StoredStream:
    """Holds one stream of a file, with its stamps on the sender's clock."""

    stream_id: int
    header: StreamHeader
    header_xml: str
    stamps_s: Seconds  # On the sender's clock; NaN where damage has made them unknowable.
    values: Any  # (n_samples, n_channels): an array, or DeferredValues. Strings are objects.
    offset_times_s: Seconds
    offsets_s: Seconds
    has_footer: bool
    footer_count: int | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Scan:
    """Holds a file's streams, and sentences on what it has lost."""

    streams: list[StoredStream]
    damage: list[str]  # What was lost, and where.
    file_header_xml: str | None = None


def scan_xdf(
    path: Path,
    *,
    wanted: HeaderTest | None = None,
    deferred: HeaderTest | None = None,
    allow_empty: bool = False,
) -> Scan:
    """Read every sample of the file that is whole and can be trusted.

    Streams that are not `wanted` keep no samples. The numbers of those that are `deferred` stay
    in the file until their rows are asked for. A file without one sample is refused, unless
    `allow_empty`.
    """
    data = _content_of(path)
    if data[: len(MAGIC)] != MAGIC:
        cause = "is empty or cut short" if MAGIC.startswith(data[:4]) else "is not an XDF file"
        raise InputError(f"{path} {cause}: it does not start with 'XDF:'. Choose a recording.")
    index = FileIndex(data)
    if not allow_empty and not any(stream.starts for stream in index.streams):
        raise InputError(
            f"{path} is damaged or cut short, and holds no samples that are whole. "
            "If it was copied, copy it again from the recording computer."
            if index.losses
            else f"{path} holds no samples. Was anything streaming as it was recorded?"
        )
    blind_losses = np.array(index.blind_loss_starts, dtype=np.int64)
    main = max(index.streams, key=_fitness_as_timeline, default=None)
    timeline = ("", np.empty(0, np.int64), np.empty(0))
    streams = []
    remarks: list[str] = []
    for stream in index.streams:
        header = stream.header
        starts = np.frombuffer(stream.starts, np.int64)
        stamps = _stamps_of(data, stream, starts, blind_losses)
        if stream is main:
            timeline = (header.name, starts, stamps.stamps_s)
        if wanted is not None and not wanted(header):
            starts = starts[:0]
        source = path if deferred is not None and deferred(header) else None
        values, invalid_texts = _values_of(data, header, starts, source)
        remarks += stream_sentences(stream, stamps, invalid_texts)
        offset_times_s, offsets_s = np.array(stream.offsets, np.float64).reshape(-1, 2).T
        streams.append(
            StoredStream(
                stream.stream_id,
                header,
                stream.header_xml,
                stamps.stamps_s if starts.size else np.empty(0),
                values,
                offset_times_s,
                offsets_s,
                has_footer=stream.footer is not None,
                footer_count=stream.footer.sample_count if stream.footer else None,
            )
        )
    damage = [*loss_sentences(index, len(data), *timeline), *remarks]
    return Scan(streams, damage, index.file_header_xml)


def _fitness_as_timeline(stream: IndexedStream) -> tuple[bool, int]:
    """Rank a stream as the one in whose time damage is placed: the EEG, or the longest."""
    return bool(stream.starts) and stream.header.type.lower() == "eeg", len(stream.starts)


def _content_of(path: Path) -> Bytes:
    """Return a file's bytes, mapped into memory if it is large."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size >= _MAPPED_FROM_BYTES:
                with suppress(OSError):  # Not every file system can map.
                    return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            return file.read()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def _stamps_of(
    data: Bytes, stream: IndexedStream, starts: Positions, blind_losses: Positions
) -> Stamps:
    """Read a stream's stamps, given which of its samples follow a loss."""
    follows_loss = np.zeros(starts.size + 1, dtype=bool)
    if blind_losses.size:
        losses_before = np.append(blind_losses.searchsorted(starts), blind_losses.size)
        follows_loss = np.diff(losses_before, prepend=0) > 0
    follows_loss[starts.searchsorted(stream.loss_starts)] = True
    footer_stamp_s = stream.footer.last_stamp_s if stream.footer else None
    return read_stamps(data, starts, stream.header.nominal_rate_hz, follows_loss, footer_stamp_s)


def _values_of(
    data: Bytes, header: StreamHeader, starts: Positions, deferred_to: Path | None
) -> tuple[NDArray[Any] | DeferredValues, int]:
    """Return the values, and how many texts among them were not UTF-8."""
    if header.channel_format == "string":
        return read_strings(data, starts.tolist(), header.channel_count)
    positions = starts + 1 + gather(data, starts, "u1")[:, 0]
    dtype = NUMERIC_FORMATS[header.channel_format]
    if deferred_to is not None:
        return DeferredValues(deferred_to.absolute(), positions, dtype, header.channel_count), 0
    return gather(data, positions, dtype, header.channel_count), 0
