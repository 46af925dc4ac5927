"""Takes one stream's samples off LSL as they come, so that a slow disk loses none."""

import math
import threading
import time
import xml.etree.ElementTree as ET
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
import pylsl
from numpy.typing import NDArray

from flipmark.acquisition.lsl import is_unix_time, lsl_clock_s, unix_offset_s
from flipmark.acquisition.recorder.pulling import pull_events, pull_signal, recording_inlet
from flipmark.acquisition.restarts import LayoutError, column_order
from flipmark.streams import StreamHeader

CLOCK_OFFSET_EVERY_S = 5.0
SILENT_AFTER_S = 1.25
_MISDATED_S = 2.0
_OPEN_S = 5.0
_PULL_S = 0.1
_PRIVATE_FIELDS = ("hostname", "v4address", "v6address")


@dataclass(frozen=True, slots=True)
class Samples:
    """Holds values, shape (n_samples, n_channels), with the time of each sample."""

    stamps_s: NDArray[np.float64]
    values: NDArray[Any]


@dataclass(frozen=True, slots=True)
class ClockOffset:
    """Holds what, at one time, turned the sender's clock into the recorder's."""

    sender_time_s: float
    offset_s: float


@dataclass(frozen=True, slots=True)
class Outlet:
    """Names an outlet whose samples go into the stream."""

    uid: str
    source_id: str
    columns: list[int] | None = None  # Its columns in the stream's order, if they have moved.


class StreamReceiver:
    """Receives one stream in a thread of its own, from one outlet after another."""

    def __init__(self, info: pylsl.StreamInfo) -> None:
        self.info = info  # Of the first outlet, which sets the stream's layout.
        self.uid: str = info.uid()  # Of the outlet that is read, or was tried last.
        self.outlets = [Outlet(self.uid, info.source_id())]  # In the order of their samples.
        self.wrong_layouts: dict[str, str] = {}  # By uid: how an outlet differs from the stream.
        self.refusal = ""  # Why a namesake was not taken, until the stream is back.
        self.header_xml: str | None = None  # Set once the stream is subscribed.
        self.sample_count = 0
        self.has_clock_offset = False
        self.last_arrival_s = lsl_clock_s()
        self.is_misdated = False  # Its stamps have left the clock that they began on.
        self._is_signal = self.is_regular and info.channel_format() != pylsl.cf_string
        self._was_on_time = False
        self._lsl_offset_s = math.nan
        self._stamps_are_unix: bool | None = None  # Not known before the first sample.
        self._held_offsets: list[dict[bool, ClockOffset]] = []  # For either answer to that.
        self._connected_s = self._listened_s = lsl_clock_s()
        self._arrived: deque[Samples | ClockOffset] = deque()
        self._closing = threading.Event()
        self._thread: threading.Thread
        self.connect(info)

    @property
    def is_regular(self) -> bool:
        """Tell whether the stream has a sampling rate, unlike one of events."""
        return bool(self.info.nominal_srate())

    @property
    def is_connected(self) -> bool:
        """Tell whether its thread still reads from an outlet."""
        return self._thread.is_alive()

    @property
    def is_silent(self) -> bool:
        """Tell whether a regular stream has sent nothing for too long."""
        return self._is_overdue(self.last_arrival_s)

    @property
    def needs_new_outlet(self) -> bool:
        """Tell whether the connection has ended, or has gone quiet.

        A sender that drops off the network does not close its connection.
        """
        return not self.is_connected or self._is_overdue(
            max(self.last_arrival_s, self._connected_s)
        )

    @property
    def alive_s(self) -> float:
        """Return the last time at which the sender is known to have worked."""
        return self.last_arrival_s if self.is_regular else self._listened_s

    def connect(self, info: pylsl.StreamInfo) -> None:
        """Read from `info`: the first outlet, or the one that has replaced a lost one."""
        self.ask_to_close()
        self.uid = info.uid()
        self._connected_s = lsl_clock_s()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(info, self._closing), daemon=True)
        self._thread.start()

    def take(self) -> tuple[Samples | None, list[ClockOffset]]:
        """Remove and return the samples and clock offsets that have arrived since the last call."""
        arrived = [self._arrived.popleft() for _ in range(len(self._arrived))]
        chunks = [entry for entry in arrived if isinstance(entry, Samples)]
        offsets = [entry for entry in arrived if isinstance(entry, ClockOffset)]
        if not chunks:
            return None, offsets
        stamps_s = np.concatenate([chunk.stamps_s for chunk in chunks])
        return Samples(stamps_s, np.concatenate([chunk.values for chunk in chunks])), offsets

    def ask_to_close(self) -> None:
        """Have the thread read what is waiting and end, without waiting for that."""
        self._closing.set()

    def close(self) -> None:
        """End the thread, and release the clock offsets that were still held."""
        self.ask_to_close()
        self._thread.join(_OPEN_S)
        self._stamps_are_unix = bool(self._stamps_are_unix)
        self._release_offsets()

    def _is_overdue(self, since_s: float) -> bool:
        """Tell whether a regular stream should have sent a sample since that time."""
        if not self.is_regular:
            return False
        return bool(lsl_clock_s() - since_s > max(SILENT_AFTER_S, 3 / self.info.nominal_srate()))

    def _run(self, info: pylsl.StreamInfo, closing: threading.Event) -> None:
        """Read an outlet and its clock offsets, until it is lost or `closing` is set."""
        try:
            inlet = recording_inlet(info)
            header_xml = _without_host(inlet.info(_OPEN_S).as_xml())
            # Before subscribing, which is what some senders wait for.
            outlet = Outlet(info.uid(), info.source_id(), self._columns_of(header_xml))
            inlet.open_stream(_OPEN_S)
            self.header_xml = self.header_xml or header_xml
            next_offset_s = -math.inf
            while not closing.is_set():
                self._pull(inlet, outlet, _PULL_S)
                self._listened_s = lsl_clock_s()
                if lsl_clock_s() >= next_offset_s and self._measure_offset(inlet):
                    next_offset_s = lsl_clock_s() + CLOCK_OFFSET_EVERY_S
            backlog_end = self.sample_count + inlet.samples_available()
            while self.sample_count < backlog_end and self._pull(inlet, outlet, 0.0):
                pass
        except LayoutError as error:
            self.wrong_layouts[info.uid()] = str(error)
        except (pylsl.util.LostError, pylsl.util.TimeoutError):
            return  # The recorder sees that the thread has ended, and looks for the stream again.

    def _columns_of(self, header_xml: str) -> list[int] | None:
        """Return the order in which to store a new outlet's columns, or raise LayoutError."""
        if self.header_xml in (None, header_xml):
            return None
        return column_order(*map(StreamHeader.from_xml, (self.header_xml or "", header_xml)))

    def _pull(self, inlet: pylsl.StreamInlet, outlet: Outlet, timeout_s: float) -> bool:
        """Take the samples that come within `timeout_s`, and tell whether there were any."""
        count_before = self.sample_count
        for stamps_s, values in (pull_signal if self._is_signal else pull_events)(inlet, timeout_s):
            self._keep(values, stamps_s, outlet)
        return self.sample_count > count_before

    def _keep(self, values: NDArray[Any], stamps_s: NDArray[np.float64], outlet: Outlet) -> None:
        """Queue samples for the file, and check their stamps against the clock."""
        if outlet.uid != self.outlets[-1].uid:
            self.outlets.append(outlet)
        if self._stamps_are_unix is None:
            self._stamps_are_unix = any(is_unix_time(stamps_s[0] / n) for n in (1, 1e3, 1e6))
            self._release_offsets()
        self._arrived.append(
            Samples(stamps_s, values[:, outlet.columns] if outlet.columns else values)
        )
        self.sample_count += len(stamps_s)
        self.last_arrival_s, self.refusal = lsl_clock_s(), ""
        now_s = time.time() if self._stamps_are_unix else self.last_arrival_s - self._lsl_offset_s
        is_on_time = bool(abs(now_s - stamps_s[-1]) < _MISDATED_S)
        self._was_on_time |= is_on_time
        self.is_misdated = self._was_on_time and not is_on_time

    def _measure_offset(self, inlet: pylsl.StreamInlet) -> bool:
        """Note the sender's clock offset, and tell whether liblsl had measured one yet."""
        try:
            offset_s = inlet.time_correction(0.0)  # liblsl measures in a thread of its own.
        except pylsl.util.TimeoutError:
            return False
        now_s, self._lsl_offset_s = lsl_clock_s(), offset_s
        offsets_s = {False: offset_s, True: unix_offset_s()}
        self._held_offsets.append({key: ClockOffset(now_s - s, s) for key, s in offsets_s.items()})
        self._release_offsets()
        self.has_clock_offset = True
        return True

    def _release_offsets(self) -> None:
        """Queue the held offsets, once it is known whether the stamps are in Unix time."""
        if self._stamps_are_unix is not None:
            self._arrived.extend(held[self._stamps_are_unix] for held in self._held_offsets)
            self._held_offsets.clear()


def _without_host(xml: str) -> str:
    """Remove the computer's name and addresses from a stream's header."""
    info = ET.fromstring(xml)
    for tag in _PRIVATE_FIELDS:
        for element in info.iter(tag):
            element.text = ""
    return ET.tostring(info, encoding="unicode")
