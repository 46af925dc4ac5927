"""Moves what has been received of each stream into an XDF file, four times a second."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import pylsl

from flipmark.acquisition.discovery import no_samples_error
from flipmark.acquisition.lsl import lsl_clock_s, poll_until
from flipmark.acquisition.recorder.receiver import StreamReceiver
from flipmark.acquisition.restarts import OutletTracker, is_namesake
from flipmark.errors import FlipmarkError
from flipmark.xdf.writer import XdfWriter

WRITE_EVERY_S = 0.25
BOUNDARY_EVERY_S = 10.0
_START_S = 10.0
_DRAIN_S = 3.0


class Recorder:
    """Records streams. It subscribes at once, but creates the file only when samples arrive."""

    def __init__(
        self,
        path: Path,
        streams: Sequence[pylsl.StreamInfo],
        *,
        wanted: Callable[[pylsl.StreamInfo], bool] | None = None,
    ) -> None:
        """Subscribe to `streams`, wait for their samples, and create the file.

        With `wanted`, streams that appear later join, and a mute stream is no error.
        """
        self.path = path
        self.receivers = [StreamReceiver(info) for info in streams]
        self._wanted = wanted
        self._tracker = OutletTracker()
        self._stream_ids: dict[StreamReceiver, int] = {}
        self._next_boundary_s = 0.0
        try:
            self._await_samples()
            self._writer = XdfWriter(path)
        except BaseException:
            self._close_receivers()
            raise

    def step(self) -> None:
        """Write what has arrived, and look for lost streams. Call it every `WRITE_EVERY_S`."""
        self._write_arrivals()
        self._find_streams()

    def close(self, sent_by_uid: Mapping[str, int] | None = None) -> None:
        """Wait until the counts in `sent_by_uid` have arrived, then finish the file."""
        owed = sent_by_uid or {}
        poll_until(
            lambda: all(r.sample_count >= owed.get(r.uid, 0) for r in self.receivers), _DRAIN_S
        )
        self._close_receivers()
        try:
            with self._writer:
                self._write_arrivals()
        except OSError as error:
            raise self._write_error(error) from error

    def _await_samples(self) -> None:
        """Wait until the streams send, or raise an InputError that names the silent ones."""

        def is_ready(receiver: StreamReceiver) -> bool:
            """Tell whether a stream has a clock offset and, if it is regular, a sample."""
            self._tracker.look()  # To know which outlets were there from the start.
            has_samples = receiver.sample_count > 0 or not receiver.is_regular
            return receiver.has_clock_offset and has_samples

        enough = any if self._wanted else all
        poll_until(lambda: enough(map(is_ready, self.receivers)), _START_S)
        silent = [receiver.info for receiver in self.receivers if not is_ready(receiver)]
        if len(silent) == len(self.receivers) or (silent and not self._wanted):
            raise no_samples_error(silent)

    def _write_arrivals(self) -> None:
        """Write all that has been received, and move it to the disk."""
        try:
            for receiver in self.receivers:
                if receiver.header_xml is not None:
                    self._write_stream(receiver, receiver.header_xml)
            if lsl_clock_s() >= self._next_boundary_s:
                self._writer.write_boundary()
                self._next_boundary_s = lsl_clock_s() + BOUNDARY_EVERY_S
            self._writer.sync()
        except OSError as error:
            raise self._write_error(error) from error

    def _write_stream(self, receiver: StreamReceiver, header_xml: str) -> None:
        """Write one stream's new samples and offsets, after its header the first time."""
        if receiver not in self._stream_ids:
            self._stream_ids[receiver] = self._writer.add_stream(header_xml)
        samples, offsets = receiver.take()
        for offset in offsets:
            self._writer.write_clock_offset(
                self._stream_ids[receiver], offset.sender_time_s, offset.offset_s
            )
        if samples:
            self._writer.write_samples(self._stream_ids[receiver], samples.stamps_s, samples.values)

    def _write_error(self, error: OSError) -> FlipmarkError:
        """Return the error for a file that can no longer be written."""
        return FlipmarkError(
            f"Cannot write to {self.path}: {error.strerror}. What was recorded until then is "
            "readable. Make room on the disk before going on."
        )

    def _find_streams(self) -> None:
        """Reconnect each lost stream when it is back, and add wanted ones that are new."""
        self._tracker.look()
        # Receivers go on in their threads, so `_is_new` goes by what each answered here.
        declined = {each: self._reconnect(each) for each in self.receivers if each.needs_new_outlet}
        for info in self._tracker.visible:
            if self._wanted and self._is_new(info, declined) and self._wanted(info):
                self.receivers.append(StreamReceiver(info))

    def _reconnect(self, receiver: StreamReceiver) -> set[str]:
        """Connect a lost stream to an outlet that may succeed it. Return the uids it declined."""
        taken = self._uids(other for other in self.receivers if other is not receiver)
        own, source_ids = self._uids([receiver]), {outlet.source_id for outlet in receiver.outlets}
        refusals: dict[str, str] = {}
        for info in self._tracker.namesakes(receiver.info):
            uid = info.uid()
            # In this order: a thread notes a wrong layout before it ends.
            is_being_read = uid == receiver.uid and receiver.is_connected
            if uid in receiver.wrong_layouts:
                refusals[uid] = f"came back with {receiver.wrong_layouts[uid]}"
            elif uid in taken or is_being_read:
                continue
            elif uid in own or self._tracker.may_succeed(info, source_ids, receiver.alive_s):
                receiver.connect(info)
                break
            else:
                refusals[uid] = "has a namesake that was already running, and may be someone else"
        receiver.refusal = next(iter(refusals.values()), receiver.refusal)
        return set(refusals)

    def _is_new(self, info: pylsl.StreamInfo, declined: Mapping[StreamReceiver, set[str]]) -> bool:
        """Tell whether an outlet is a stream of its own, and not the return of a recorded one."""
        return info.uid() not in self._uids(self.receivers) and all(
            info.uid() in declined.get(receiver, ())
            or self._tracker.ran_beside(info, receiver.alive_s)
            for receiver in self.receivers
            if receiver.is_regular and is_namesake(info, receiver.info)
        )

    @staticmethod
    def _uids(receivers: Iterable[StreamReceiver]) -> set[str]:
        """Return the uids of the outlets that these receivers have read, or are trying."""
        return {
            uid
            for receiver in receivers
            for uid in (receiver.uid, *(outlet.uid for outlet in receiver.outlets))
            if uid not in receiver.wrong_layouts
        }

    def _close_receivers(self) -> None:
        """Ask every receiver to close, and then wait for each."""
        for receiver in self.receivers:
            receiver.ask_to_close()
        for receiver in self.receivers:
            receiver.close()
        self._tracker.close()
