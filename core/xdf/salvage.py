"""Decides which samples beside damage can be trusted.

XDF has no checksums. Damage shows at the first flag or length that it touches, and began somewhere
after the one before, so the sample just ahead of it is kept only if something vouches for it.
"""

import struct
from array import array
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from flipmark.streams import StreamHeader
from flipmark.xdf.chunks import Bytes, Chunk
from flipmark.xdf.layout import STAMP_FOLLOWS, sample_bytes
from flipmark.xdf.samples import gather, read_strings, string_sample_end, walk_numbers, walk_strings

_SECTOR_BYTES = 512
_SURELY_ZEROED = bytes(4)
# Random bytes, read as a stamp, fall outside these bounds 24 times in 25.
_SMALLEST_STAMP, _LARGEST_STAMP = 1e-9, 1e15
_STAMP_SPREAD_S = 600.0


class Salvaged(NamedTuple):
    """Holds where the trusted samples of a broken chunk start, and where they end."""

    starts: "array[int]"
    end: int  # Of the last sample kept; the chunk's content if none is.


def salvage_samples(
    data: Bytes, chunk: Chunk, limit: int, header: StreamHeader, was_flat: bool
) -> Salvaged:
    """Find the samples of a broken chunk that can be trusted.

    `limit` is the next sound chunk, or the end of the file. `was_flat` tells that the stream's
    previous sample was all zeros, so that more are no surprise.
    """
    size = sample_bytes(header)
    if size is None:
        return _strings(data, chunk, limit, header.channel_count)
    if not chunk.is_sound:
        return _misdeclared(data, chunk, limit, size)
    limit = min(limit, chunk.end)
    bare = chunk.sample_count - chunk.stamp_count
    starts = array("q")
    stop = walk_numbers(data, chunk.content, limit, size, chunk.stamp_count, bare, starts)
    stamps_left = chunk.stamp_count - (stop - chunk.content - len(starts) * (1 + size)) // 8
    possible = [STAMP_FOLLOWS] * (stamps_left > 0) + [0] * (
        chunk.sample_count - len(starts) > stamps_left
    )
    is_cut = limit == len(data) < chunk.end and (
        stop == limit or (data[stop] in possible and stop + 1 + data[stop] + size > limit)
    )
    if is_cut:
        zeros_start = _zeros_start(data, chunk.content, limit)
        is_zeroed = limit - zeros_start >= max(_SECTOR_BYTES, 2 * size) and not was_flat
        return Salvaged(starts, _keep_before(starts, stop, zeros_start if is_zeroed else stop))
    if not bare:
        return _stamped(data, chunk, limit, size, header.nominal_rate_hz)
    if stamps_left:
        return Salvaged(starts, _keep_aligned(data, starts, stop, size))
    return Salvaged(starts, drop_doubtful(data, starts, 0, stop))


def drop_doubtful(data: Bytes, starts: "array[int]", first: int, stop: int) -> int:
    """Remove from `starts[first:]` what damage seen at `stop` may reach; return the new end."""
    if len(starts) == first:
        return stop
    zeros_start = (
        _zeros_start(data, starts[first], stop) if data[stop : stop + 1] == b"\0" else stop
    )
    if not _is_zeroed(data, stop):
        # One garbage byte in 256 passes for a flag, unless a stamp bears it out.
        stop = starts.pop()
        if len(starts) > first and not _has_likely_stamp(data, stop):
            stop = starts.pop()
    return _keep_before(starts, stop, zeros_start)


def is_reached_by_damage(data: Bytes, end: int) -> bool:
    """Tell whether damage seen at `end` may have begun before it."""
    return data[end - 1] == 0 or not _is_zeroed(data, end)


def _strings(data: Bytes, chunk: Chunk, limit: int, channel_count: int) -> Salvaged:
    """Salvage a chunk of strings, up to the first that looks damaged."""
    starts = array("q")
    stop = walk_strings(data, chunk.content, limit, channel_count, chunk.sample_count, starts)
    if stop == limit and len(starts) == chunk.sample_count:
        return Salvaged(starts, stop)  # Only the length was wrong.
    end = string_sample_end(data, stop, limit, channel_count)
    if limit == len(data) < chunk.end and end is not None and limit < end <= chunk.end:
        return Salvaged(starts, stop)
    if stop != limit and not (_has_likely_stamp(data, stop) or _has_zeroed_stamp(data, stop)):
        stop = drop_doubtful(data, starts, 0, stop)
    for start, texts in zip(starts, read_strings(data, starts, channel_count)[0], strict=True):
        if any("\0" in text or "\ufffd" in text for text in texts):
            return Salvaged(starts, _keep_before(starts, stop, start))
    return Salvaged(starts, stop)


def _misdeclared(data: Bytes, chunk: Chunk, limit: int, size: int) -> Salvaged:
    """Salvage a chunk whose length and count disagree, if its samples bear one of them out."""
    starts = array("q")
    stop = walk_numbers(data, chunk.content, limit, size, limit, limit, starts)
    if stop == limit and len(starts) == chunk.sample_count:
        return Salvaged(starts, stop)
    unvouched = next((start for start in starts if not _has_likely_stamp(data, start)), stop)
    stop = _keep_before(starts, stop, unvouched)
    is_vouched = stop == limit or _has_likely_stamp(data, stop)
    return Salvaged(starts, stop if is_vouched else drop_doubtful(data, starts, 0, stop))


def _stamped(data: Bytes, chunk: Chunk, limit: int, size: int, rate_hz: float) -> Salvaged:
    """Salvage samples that all have stamps, and so lie at even steps after the damage too."""
    step = 9 + size
    starts = np.arange(chunk.content, limit - 8, step)
    flagged = gather(data, starts, "u1")[:, 0] == STAMP_FOLLOWS
    stamps_s = gather(data, starts + 1, "<f8")[:, 0]
    with np.errstate(all="ignore"):
        good = flagged & (np.abs(stamps_s) > _SMALLEST_STAMP) & (np.abs(stamps_s) < _LARGEST_STAMP)
        if good.any():
            spread_s = _STAMP_SPREAD_S + (starts.size / rate_hz if rate_hz else np.inf)
            good &= np.abs(stamps_s - np.quantile(stamps_s[good], 0.5, method="lower")) < spread_s
    good[:1] |= flagged[:1] & (stamps_s[:1] == 0) & good[1:2].any()
    kept = good & np.append(good[1:], False)
    for row in np.flatnonzero(good & ~kept):
        end = int(starts[row]) + step
        if end < limit:
            kept[row] = _has_zeroed_stamp(data, end) or not is_reached_by_damage(data, end)
        else:  # A next chunk that comes too soon vouches for nothing: bytes are missing before it.
            kept[row] = end == limit and limit in (chunk.end, len(data))
    if rate_hz:
        # Where bytes are missing, another stream's sample can fall into step and seem to vouch.
        with np.errstate(all="ignore"):
            is_off_beat = np.abs(np.diff(stamps_s) * rate_hz - 1) > 1
        kept[:-1] &= ~(is_off_beat & good[1:] & ~kept[1:])
    found = array("q", starts[kept].tolist())
    return Salvaged(found, found[-1] + step if found else chunk.content)


def _keep_aligned(data: Bytes, starts: "array[int]", stop: int, size: int) -> int:
    """Remove the samples that may be out of step, and return the new end.

    A zeroed flag hides a stamp, and all that is read after it is out of step.
    """
    if not starts:
        return stop
    zeros_start = data.find(bytes(1 + size), starts[0], stop + 1 + size)
    if zeros_start >= 0:
        stop = _keep_before(starts, stop, zeros_start)
        if not any(data[zeros_start : zeros_start + 2 * (9 + size)]):
            return stop
    while starts and not _has_likely_stamp(data, stop):
        stop = starts.pop()
    return stop


def _keep_before(starts: "array[int]", stop: int, damage: int) -> int:
    """Remove the samples that end after `damage`; return the new end."""
    if damage >= stop or not starts:
        return stop
    count = max(0, bisect_right(starts, damage) - 1)
    stop = starts[count]
    del starts[count:]
    return stop


def _zeros_start(data: Bytes, earliest: int, end: int) -> int:
    """Return where the run of zeros that reaches to `end` begins."""
    return earliest + len(data[earliest:end].rstrip(b"\0"))


def _is_zeroed(data: Bytes, at: int) -> bool:
    """Tell whether the bytes at `at` are surely zeros that damage has left."""
    return _SURELY_ZEROED.startswith(data[at : at + len(_SURELY_ZEROED)])


def _has_zeroed_stamp(data: Bytes, start: int) -> bool:
    """Tell whether zeros begin behind a whole flag, so that the sample before is unharmed."""
    return b"\0\0" in data[start + 7 : start + 10] and data[start] == STAMP_FOLLOWS


def _has_likely_stamp(data: Bytes, start: int) -> bool:
    """Tell whether a sample starts with a flag and a stamp of a plausible size."""
    if start + 9 > len(data) or data[start] != STAMP_FOLLOWS:
        return False
    return _SMALLEST_STAMP < abs(struct.unpack_from("<d", data, start + 1)[0]) < _LARGEST_STAMP
