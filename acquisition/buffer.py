"""Listens to a stream beside the recorder: for the checks before a session, and calibration."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import pylsl
from numpy.typing import NDArray

from flipmark.acquisition.discovery import SEARCH_S, no_samples_error
from flipmark.acquisition.lsl import is_unix_time, lsl_clock_s, open_inlet, unix_offset_s
from flipmark.streams import StreamHeader


class StreamBuffer:
    """Subscribes to a stream, and keeps its last `keep_s` seconds."""

    def __init__(self, info: pylsl.StreamInfo, keep_s: float) -> None:
        self.info = info
        try:
            self._inlet = open_inlet(info, SEARCH_S)
            self.header = StreamHeader.from_xml(self._inlet.info(SEARCH_S).as_xml())
            self._lsl_offset_s = self._inlet.time_correction(SEARCH_S)
        except RuntimeError as error:
            raise no_samples_error([info]) from error
        self._keep = math.ceil(keep_s * info.nominal_srate())
        self._raw_stamps_s = np.empty(0)
        self.values: NDArray[Any] = np.empty((0, info.channel_count()))
        self.heard_s = -math.inf
        # The least of arrival time minus stamp: the delay of transport, plus any clock's error.
        self.least_age_s = math.inf

    @property
    def is_unix_stamped(self) -> bool:
        """Tell whether the sender stamps its samples in Unix time."""
        return bool(self._raw_stamps_s.size) and is_unix_time(self._raw_stamps_s[-1])

    @property
    def stamps_s(self) -> NDArray[np.float64]:
        """Return the times of the kept samples, on this computer's LSL clock."""
        return self._raw_stamps_s + (
            unix_offset_s() if self.is_unix_stamped else self._lsl_offset_s
        )

    def listen(self) -> None:
        """Take in what has arrived, without waiting."""
        with suppress(pylsl.util.LostError):
            if not (waiting := self._inlet.samples_available()):
                return
            values, stamps_s = self._inlet.pull_chunk(0.0, waiting)
            self.heard_s = lsl_clock_s()
            self.values = np.concatenate([self.values, values])[-self._keep :]
            self._raw_stamps_s = np.concatenate([self._raw_stamps_s, stamps_s])[-self._keep :]
            self.least_age_s = min(self.least_age_s, self.heard_s - self.stamps_s[-1])

    def close(self) -> None:
        """Unsubscribe from the stream."""
        self._inlet.close_stream()
