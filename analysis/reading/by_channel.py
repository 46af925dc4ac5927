"""Keeps a long recording's samples in a temporary file, from which one channel at a time is read.

An XDF file holds them sample by sample, so that reading any one channel means reading all of it.
"""

import tempfile
import threading
import weakref
from collections.abc import Callable
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from flipmark.errors import InputError

Floats = NDArray[np.float64]


class ChannelFile:
    """Holds numbers as they were recorded, in blocks that each run channel after channel."""

    def __init__(self, shape: tuple[int, int], dtype: np.dtype, block_samples: int) -> None:
        self._sample_count, self._channel_count = shape
        self._dtype, self._block_samples = dtype, block_samples
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def write(self, first: int, by_channel: NDArray[Any]) -> None:
        """Store the block that starts at a sample, with shape (n_channels, n_samples)."""
        rest = by_channel.reshape(-1).view(np.uint8).data
        try:
            with self._lock:
                self._file.seek(first * self._channel_count * self._dtype.itemsize)
                while rest:
                    rest = rest[self._file.write(rest) :]
        except OSError as error:
            size_gb = self._sample_count * self._channel_count * self._dtype.itemsize / 1e9
            raise InputError(
                f"The analysis needs {size_gb:.1f} GB in {tempfile.gettempdir()}: "
                f"{error.strerror}. Make room, or name another folder in the variable TMPDIR."
            ) from error

    def read(self, channel: int) -> NDArray[Any]:
        """Return all of one channel's numbers."""
        values = np.empty(self._sample_count, self._dtype)
        for first in range(0, self._sample_count, self._block_samples):
            part = values[first : first + self._block_samples]
            with self._lock:
                self._file.seek((first * self._channel_count + channel * part.size) * part.itemsize)
                self._file.readinto(part.view(np.uint8).data)
        return values


class RawByChannel(mne.io.BaseRaw):
    """A Raw that is not loaded. A function gives each of its channels as a whole."""

    def __init__(self, info: mne.Info, sample_count: int, read: Callable[[int], Floats]) -> None:
        extras = {"read": read, "replaced": {}}
        super().__init__(info, last_samps=[sample_count - 1], raw_extras=[extras], verbose="error")

    def _read_segment_file(
        self, data: Floats, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        """Fill `data` with some samples of the channels `idx`, as MNE asks."""
        extras = self._raw_extras[fi]
        for row, channel in zip(data, np.arange(extras["orig_nchan"])[idx], strict=True):
            row[:] = _whole_channel(extras, channel)[start:stop]


def channel_v(raw: mne.io.BaseRaw, pick: int) -> Floats:
    """Return one channel, which must not be changed, without the copy that `get_data` makes."""
    return (
        raw._data[pick]
        if raw.preload
        else _whole_channel(raw._raw_extras[0], raw._read_picks[0][pick])
    )


def set_channel(raw: mne.io.BaseRaw, pick: int, values: NDArray[Any]) -> None:
    """Put other values in one channel's place."""
    if raw.preload:
        raw._data[pick] = values
    else:
        raw._raw_extras[0]["replaced"][raw._read_picks[0][pick]] = values.astype(np.float64)


def _whole_channel(extras: dict[str, Any], channel: int) -> Floats:
    """Return a channel of a `RawByChannel`, by its place in the file."""
    return extras["replaced"][channel] if channel in extras["replaced"] else extras["read"](channel)
