"""Subscribes to one stream without ever making its reader wait."""

import threading
import xml.etree.ElementTree as ET
from contextlib import suppress
from typing import Any

import numpy as np
import pylsl
from numpy.typing import NDArray

from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.streams import StreamHeader

# The sender keeps this much for a monitor that stalls; liblsl's default is six minutes.
_BACKLOG_S = 10
_OPEN_S = 3.0

Seen = list[tuple[pylsl.StreamInfo, StreamHeader]]  # The outlets in reach.


def header_of(info: pylsl.StreamInfo) -> StreamHeader | None:
    """Return a stream's header, or None if it cannot be parsed."""
    try:
        return StreamHeader.from_xml(info.as_xml())
    except (ValueError, ET.ParseError):
        return None


class Subscription:
    """Subscribes to an outlet in a thread, and hands over what has arrived."""

    def __init__(self, info: pylsl.StreamInfo) -> None:
        self.uid: str = info.uid()
        self.header: StreamHeader | None = None  # Set once the stream is subscribed.
        self.offset_s = 0.0  # Add it to a stamp to get this machine's clock.
        self.is_lost = False
        self.heard_s = lsl_clock_s()
        self._inlet: pylsl.StreamInlet | None = None
        threading.Thread(target=self._open, args=(info,), daemon=True).start()

    @property
    def silent_s(self) -> float:
        """Return the seconds since a sample last arrived, or since the subscription began."""
        return lsl_clock_s() - self.heard_s

    def pull(self) -> list[tuple[NDArray[Any], NDArray[np.float64]]]:
        """Return the chunks of values and stamps that have arrived since the last call."""
        chunks: list[tuple[NDArray[Any], NDArray[np.float64]]] = []
        if self._inlet is None or self.header is None:
            return chunks
        size = 32 if self.header.channel_format == "string" else 1024
        try:
            while not chunks or len(chunks[-1][1]) == size:
                values, stamps_s = self._inlet.pull_chunk(0.0, size)
                if not len(stamps_s):
                    break
                chunks.append((values, stamps_s))
                self.heard_s = lsl_clock_s()
            with suppress(pylsl.util.TimeoutError):
                self.offset_s = self._inlet.time_correction(0.0)
        except pylsl.util.LostError:
            self.is_lost, self._inlet = True, None
        return chunks

    def pull_texts(self) -> list[tuple[bytes, float]]:
        """Return each new text of a string stream, with its stamp on this machine's clock."""
        return [
            (sample[0], float(stamp_s) + self.offset_s)
            for chunk in self.pull()
            for sample, stamp_s in zip(*chunk, strict=True)
        ]

    def _open(self, info: pylsl.StreamInfo) -> None:
        """Connect to the outlet and measure its clock, or mark it as lost."""
        try:
            inlet = pylsl.StreamInlet(info, _BACKLOG_S, recover=False, as_numpy=True)
            inlet.open_stream(_OPEN_S)
            header = header_of(inlet.info(_OPEN_S))
            with suppress(pylsl.util.TimeoutError):  # A firewall can block the clock's UDP alone.
                self.offset_s = inlet.time_correction(_OPEN_S)
        except RuntimeError:
            header = None
        if header is None:
            self.is_lost = True
        else:
            self.heard_s = lsl_clock_s()
            self._inlet, self.header = inlet, header
