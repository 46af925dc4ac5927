"""Takes samples out of an inlet, so that none is lost when its sender dies.

liblsl drops an inlet's queue as soon as the sender goes. So samples must not be left waiting there:
something has to be asking for each one as it arrives.
"""

import ctypes
from collections.abc import Iterator
from typing import Any

import numpy as np
import pylsl
from numpy.typing import NDArray

from flipmark.acquisition.lsl import INLET_BUFFER_S, make_inlet

Chunk = tuple[NDArray[np.float64], NDArray[Any]]  # Stamps, and values (n_samples, n_channels).

_MOST_BUFFERED_SAMPLES = 2**18  # liblsl sets aside 16 bytes for each, also while none is waiting.
_SAMPLES_AT_ONCE, _BYTES_AT_ONCE = 2**10, 2**18
_EVENTS_AT_ONCE = 32  # pylsl keeps a buffer for every size of string chunk that it is asked for.


def recording_inlet(info: pylsl.StreamInfo) -> pylsl.StreamInlet:
    """Make an inlet that can wait six minutes for a stalled recorder, or one at the least."""
    buffer_s = np.clip(_MOST_BUFFERED_SAMPLES / (info.nominal_srate() or 1), 60, INLET_BUFFER_S)
    return make_inlet(info, int(buffer_s))


def pull_events(inlet: pylsl.StreamInlet, timeout_s: float) -> Iterator[Chunk]:
    """Wait for the first sample, and yield it and then those behind it. It may raise LostError."""
    for waiting_s, most in ((timeout_s, 1), (0.0, _EVENTS_AT_ONCE)):
        values, stamps_s = inlet.pull_chunk(waiting_s, most)
        if not len(stamps_s):
            return
        yield stamps_s, values


def pull_signal(inlet: pylsl.StreamInlet, timeout_s: float) -> Iterator[Chunk]:
    """Gather numeric samples for `timeout_s`, and yield them. After that it may raise LostError.

    liblsl does the waiting, so Python does not wake for each of the sender's chunks. Unlike pylsl's
    `pull_chunk`, this keeps the samples that had been gathered when the stream was lost.
    """
    sample_bytes = inlet.channel_count * ctypes.sizeof(inlet.value_type)
    most = min(_SAMPLES_AT_ONCE, 1 + _BYTES_AT_ONCE // sample_bytes)
    stamps_s, values = np.zeros(most), np.empty((most, inlet.channel_count), inlet.np_dtype)
    error = ctypes.c_int()
    inlet.do_pull_chunk(
        inlet.obj,
        *(ctypes.c_void_p(each.ctypes.data) for each in (values, stamps_s)),
        *(ctypes.c_size_t(each.size) for each in (values, stamps_s)),
        ctypes.c_double(timeout_s),
        ctypes.byref(error),
    )
    if count := np.count_nonzero(stamps_s):  # To liblsl, too, a stamp of 0 means no sample.
        yield stamps_s[:count], values[:count]
    pylsl.util.handle_error(error)
