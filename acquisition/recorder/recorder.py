"""Moves what the taps have received into an XDF file, four times a second."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import pylsl

from flipmark.acquisition.discovery import no_samples_error
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.acquisition.recorder.tap import Tap
from flipmark.acquisition.returning import OutletWatch, is_namesake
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
        self._watch = OutletWatch()
        self._stream_ids: dict[Tap, int] = {}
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
            lambda: all(tap.sample_count >= owed.get(tap.uid, 0) for tap in self.taps),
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
            self._watch.look()  # To know which outlets were there from the start.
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
        self._watch.look()
        for tap in self.taps:
            if tap.needs_new_outlet:
                self._reconnect(tap)
            elif not tap.is_silent:
                tap.refusal = ""
        for info in self._watch.visible:
            if self._wanted and self._is_new(info) and self._wanted(info):
                self.taps.append(Tap(info))

    def _reconnect(self, tap: Tap) -> None:
        taken = self._uids(other for other in self.taps if other is not tap)
        own, source_ids = self._uids([tap]), {outlet.source_id for outlet in tap.outlets}
        refusals = []
        for info in self._watch.namesakes(tap.info):
            uid = info.uid()
            if uid in tap.misfits:
                refusals.append(f"came back with {tap.misfits[uid]}")
            elif uid in taken or (uid == tap.uid and tap.is_connected):
                continue
            elif uid in own or self._watch.may_succeed(info, source_ids, tap.alive_s):
                tap.connect(info)
                break
            else:
                refusals.append("has a namesake that was already running, and may be someone else")
        tap.refusal = next(iter(refusals), tap.refusal)

    def _is_new(self, info: pylsl.StreamInfo) -> bool:
        """Tell whether an outlet is a stream of its own, and not the return of a recorded one."""
        return info.uid() not in self._uids(self.taps) and all(
            tap.needs_new_outlet  # Then it has just been offered this outlet.
            or info.uid() in tap.misfits
            or self._watch.ran_beside(info, tap.alive_s)
            for tap in self.taps
            if tap.is_regular and is_namesake(info, tap.info)
        )

    @staticmethod
    def _uids(taps: Iterable[Tap]) -> set[str]:
        """Return the uids of the outlets that these taps have read, or are trying."""
        return {
            uid
            for tap in taps
            for uid in (tap.uid, *(outlet.uid for outlet in tap.outlets))
            if uid not in tap.misfits
        }

    def _close_taps(self) -> None:
        for tap in self.taps:
            tap.ask_to_close()
        for tap in self.taps:
            tap.close()
        self._watch.close()


def _wait_until(condition: Callable[[], bool], timeout_s: float) -> None:
    deadline_s = time.monotonic() + timeout_s
    while not condition() and time.monotonic() < deadline_s:
        time.sleep(0.02)
