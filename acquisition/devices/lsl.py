"""Any amplifier whose own software already publishes on LSL."""

from collections.abc import Iterator
from contextlib import contextmanager

from flipmark.acquisition.devices.base import Connection, DeviceRequest
from flipmark.acquisition.discovery import StreamQuery, find_one_stream


@contextmanager
def connect_lsl(request: DeviceRequest) -> Iterator[Connection]:
    info, notes = find_one_stream(request.stream or StreamQuery(type="EEG"), prefer_eeg=True)
    yield Connection(info, notes=tuple(notes))
