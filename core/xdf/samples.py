"""Finds where the samples of a chunk start, and reads their values."""

from array import array
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from flipmark.errors import InputError
from flipmark.xdf.chunks import Bytes, read_varlen
from flipmark.xdf.layout import STAMP_FOLLOWS

Positions = NDArray[np.int64]

_READ_BYTES = 2**22
_FEW_SAMPLES = 32  # Calling NumPy costs as much as listing so many.


def walk_numbers(
    data: Bytes, at: int, limit: int, size: int, stamped: int, bare: int, starts: "array[int]"
) -> int:
    """Append the starts of at most `stamped` and `bare` samples; return where the last ends."""
    while stamped and bare and at < limit:
        flag = data[at]
        end = at + 1 + flag + size
        if end > limit:
            return at
        if flag == STAMP_FOLLOWS:
            stamped -= 1
        elif flag == 0:
            bare -= 1
        else:
            return at
        starts.append(at)
        at = end
    # What is left is all of one kind, so its flags lie at even steps.
    expected = b"\x08" if stamped else b"\x00"
    step = 1 + expected[0] + size
    flags = data[at : at + step * min(stamped or bare, (limit - at) // step) : step]
    end = at + step * (len(flags) - len(flags.lstrip(expected)))
    if end - at < _FEW_SAMPLES * step:
        starts.extend(range(at, end, step))
    else:
        starts.frombytes(np.arange(at, end, step, dtype=np.int64).tobytes())
    return end


def walk_strings(
    data: Bytes, at: int, limit: int, channel_count: int, count: int, starts: "array[int]"
) -> int:
    """Append the starts of at most `count` samples; return where the last ends."""
    for _ in range(count):
        end = string_sample_end(data, at, limit, channel_count)
        if end is None or end > limit:
            break
        starts.append(at)
        at = end
    return at


def string_sample_end(data: Bytes, at: int, limit: int, channel_count: int) -> int | None:
    """Return where a sample of strings ends, or None if these bytes are no sample.

    The end lies beyond `limit` if the sample does not fit.
    """
    if at >= limit:
        return limit + 1
    if data[at] not in (0, STAMP_FOLLOWS):
        return None
    at += 1 + data[at]
    for _ in range(channel_count):
        if at >= limit:
            return max(at, limit + 1)
        if (length := read_varlen(data, at)) is None:
            return None
        at = length[1] + length[0]
    return at


def read_strings(
    data: Bytes, starts: Iterable[int], channel_count: int
) -> tuple[NDArray[np.object_], int]:
    """Return the texts, shape (n_samples, n_channels), and how many of them were not UTF-8."""
    texts = []
    invalid = 0
    for start in starts:
        at = start + 1 + data[start]
        for _ in range(channel_count):
            size, at = read_varlen(data, at) or (0, at)
            encoded = data[at : at + size]
            at += size
            try:
                texts.append(encoded.decode())
            except UnicodeDecodeError:
                texts.append(encoded.decode(errors="replace"))
                invalid += 1
    return np.array(texts, dtype=object).reshape(-1, channel_count), invalid


def gather(data: Bytes, positions: Positions, dtype: DTypeLike, width: int = 1) -> NDArray[Any]:
    """Read `width` numbers from each of `positions`, aligned or not, into shape (n, width)."""
    size = np.dtype(dtype).itemsize * width
    if positions.size == 0:
        return np.empty((0, width), dtype)
    at_every_byte = np.ndarray(len(data) - size + 1, f"V{size}", data, strides=(1,))
    return at_every_byte[positions].view(dtype).reshape(-1, width)


@dataclass(frozen=True, slots=True, eq=False)
class DeferredValues:
    """Stands for numbers, shape (n_samples, n_channels), that are read only when asked for."""

    path: Path
    positions: Positions
    dtype: np.dtype
    channel_count: int

    @property
    def shape(self) -> tuple[int, int]:
        """Return the numbers of samples and of channels."""
        return len(self), self.channel_count

    @property
    def size(self) -> int:
        """Return the number of values."""
        return len(self) * self.channel_count

    def __len__(self) -> int:
        return self.positions.size

    def only(self, rows: NDArray[np.bool_]) -> "DeferredValues":
        """Return the rows that a mask selects, still without reading them."""
        return replace(self, positions=self.positions[rows])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[:], dtype)

    def __getitem__(self, rows: slice | NDArray[Any]) -> NDArray[Any]:
        """Return the rows that a slice, a mask or rising numbers select."""
        try:
            with self.path.open("rb", buffering=0) as file:
                return self._read(self.positions[rows], file.seek, file.read)
        except OSError as error:
            raise InputError(f"Cannot read {self.path}: {error.strerror}. Try again.") from error

    def _read(
        self, positions: Positions, seek: Callable[[int], int], read: Callable[[int], bytes]
    ) -> NDArray[Any]:
        """Read the samples at these positions, a few megabytes at a time."""
        values = np.empty((positions.size, self.channel_count), self.dtype)
        done = 0
        while done < positions.size:
            first = seek(int(positions[done]))
            stop = int(np.searchsorted(positions, first + _READ_BYTES))
            span = int(positions[stop - 1]) - first + values[0].nbytes
            if len(block := read(span)) < span:
                raise InputError(f"{self.path} was shortened while it was read. Try again.")
            within = positions[done:stop] - first
            if stop - done == positions.size:
                return gather(block, within, self.dtype, self.channel_count)
            values[done:stop] = gather(block, within, self.dtype, self.channel_count)
            done = stop
        return values
