"""Connects to any amplifier whose own software already publishes on LSL."""

from collections.abc import Iterator
from contextlib import contextmanager

from flipmark.acquisition.devices.base import Connection, DeviceDriver, DeviceRequest
from flipmark.acquisition.discovery import StreamQuery, find_one_stream


class LslDriver(DeviceDriver):
    """Takes the EEG from a stream that is already on LSL."""

    outlasts_session = True

    @contextmanager
    def connect(self, request: DeviceRequest) -> Iterator[Connection]:
        """Wait for the stream that the file names, or else for the only one with EEG."""
        info, notes = find_one_stream(request.stream or StreamQuery(type="EEG"), prefer_eeg=True)
        yield Connection(info, notes=tuple(notes))
