"""Any amplifier whose own software already publishes on LSL."""

from collections.abc import Iterator
from contextlib import contextmanager

from flipmark.acquisition.devices.base import Connection, DeviceRequest
from flipmark.acquisition.discovery import StreamQuery, the_one_stream


@contextmanager
def connect_lsl(request: DeviceRequest) -> Iterator[Connection]:
    info, notes = the_one_stream(request.stream or StreamQuery(type="EEG"), prefer_eeg=True)
    yield Connection(info, notes=tuple(notes))
