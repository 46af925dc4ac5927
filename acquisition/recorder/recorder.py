"""Moves what the taps have received into an XDF file, four times a second."""

import re
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pylsl

from flipmark.acquisition.discovery import no_samples_error
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.acquisition.recorder.tap import Tap
from flipmark.errors import FlipmarkError
from flipmark.xdf.writer import XdfWriter

WRITE_EVERY_S = 0.25
BOUNDARY_EVERY_S = 10.0
_START_S = 10.0
_DRAIN_S = 3.0


class Recorder:
    """Subscribes at once, but creates the file only when samples are arriving."""

    def __init__(
        self,
        path: Path,
        streams: Sequence[pylsl.StreamInfo],
        *,
        wanted: Callable[[pylsl.StreamInfo], bool] | None = None,
    ) -> None:
        """With `wanted`, streams that appear later join, and a mute stream is no error."""
        self.path = path
        self.taps = [Tap(info) for info in streams]
        self._wanted = wanted
        self._resolver: pylsl.ContinuousResolver | None = None
        self._stream_ids: dict[Tap, int] = {}
        self._seen_uids = {info.uid() for info in streams}
        self._next_boundary_s = 0.0
        try:
            self._await_samples()
            self._writer = XdfWriter(path)
        except BaseException:
            self._close_taps()
            raise

    def step(self) -> None:
        """Call every `WRITE_EVERY_S`."""
        self._write_arrivals()
        self._find_streams()

    def close(self, sent_by_uid: Mapping[str, int] | None = None) -> None:
        """Wait until the counts in `sent_by_uid` have arrived, then finish the file."""
        owed = sent_by_uid or {}
        _wait_until(
            lambda: all(tap.sample_count >= owed.get(tap.info.uid(), 0) for tap in self.taps),
            _DRAIN_S,
        )
        self._close_taps()
        try:
            with self._writer:
                self._write_arrivals()
        except OSError as error:
            raise self._write_error(error) from error

    def _await_samples(self) -> None:
        def is_ready(tap: Tap) -> bool:
            return tap.has_clock_offset and (tap.sample_count > 0 or not tap.is_regular)

        if self._wanted:
            _wait_until(lambda: any(map(is_ready, self.taps)), _START_S)
        else:
            _wait_until(lambda: all(map(is_ready, self.taps)), _START_S)
        silent = [tap.info for tap in self.taps if not is_ready(tap)]
        if len(silent) == len(self.taps) or (silent and not self._wanted):
            raise no_samples_error(silent)

    def _write_arrivals(self) -> None:
        try:
            for tap in self.taps:
                if tap.header_xml is not None:
                    self._write_tap(tap, tap.header_xml)
            if lsl_clock_s() >= self._next_boundary_s:
                self._writer.write_boundary()
                self._next_boundary_s = lsl_clock_s() + BOUNDARY_EVERY_S
            self._writer.sync()
        except OSError as error:
            raise self._write_error(error) from error

    def _write_tap(self, tap: Tap, header_xml: str) -> None:
        if tap not in self._stream_ids:
            self._stream_ids[tap] = self._writer.add_stream(header_xml)
        samples, offsets = tap.take()
        for offset in offsets:
            self._writer.write_clock_offset(
                self._stream_ids[tap], offset.sender_time_s, offset.offset_s
            )
        if samples:
            self._writer.write_samples(self._stream_ids[tap], samples.stamps_s, samples.values)

    def _write_error(self, error: OSError) -> FlipmarkError:
        return FlipmarkError(
            f"Cannot write to {self.path}: {error.strerror}. What was recorded until then is "
            "readable. Make room on the disk before going on."
        )

    def _find_streams(self) -> None:
        """Reconnect each lost stream when it is back, and add wanted ones that are new."""
        lost = [tap for tap in self.taps if tap.needs_new_outlet]
        if not lost and not self._wanted:
            self._resolver = None
            return
        self._resolver = self._resolver or pylsl.ContinuousResolver(forget_after=2.0)
        visible = self._resolver.results()
        for tap in lost:
            taken = {
                other.info.uid() for other in self.taps if other is not tap or tap.is_connected
            }
            heirs = [i for i in visible if i.uid() not in taken and _is_same(i, tap.info)]
            if heirs:
                tap.connect(max(heirs, key=lambda info: info.created_at()))
        for info in visible:
            # A twin of a stream that is still recorded is a stream of its own.
            is_new = info.uid() not in self._seen_uids | {tap.info.uid() for tap in self.taps}
            if self._wanted and is_new and self._wanted(info):
                self.taps.append(Tap(info))
        self._seen_uids |= {tap.info.uid() for tap in self.taps}

    def _close_taps(self) -> None:
        for tap in self.taps:
            tap.ask_to_close()
        for tap in self.taps:
            tap.close()
        self._resolver = None


def _is_same(one: pylsl.StreamInfo, other: pylsl.StreamInfo) -> bool:
    def identity(info: pylsl.StreamInfo) -> tuple[object, ...]:
        # Where a script sets no source id, pylsl makes up a number that a restart changes.
        source = "" if re.fullmatch(r"-?\d{15,}", info.source_id()) else info.source_id()
        shape = (info.channel_count(), info.channel_format(), info.nominal_srate())
        return (info.name(), info.type(), info.hostname(), source, shape)

    return identity(one) == identity(other)


def _wait_until(condition: Callable[[], bool], timeout_s: float) -> None:
    deadline_s = time.monotonic() + timeout_s
    while not condition() and time.monotonic() < deadline_s:
        time.sleep(0.02)
