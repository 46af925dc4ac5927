"""Starts a Muse's process for a session, and waits for its streams."""

from collections.abc import Iterator
from contextlib import contextmanager

from flipmark.acquisition.child import ChildProcess
from flipmark.acquisition.devices.base import Connection, DeviceDriver, DeviceRequest
from flipmark.acquisition.discovery import streams_by_uid

_START_S = 150.0  # The child gives up sooner, and says why.


class MuseDriver(DeviceDriver):
    """Connects to a Muse over Bluetooth."""

    @contextmanager
    def connect(self, request: DeviceRequest) -> Iterator[Connection]:
        """Start the headset's process, and wait for its streams."""
        request.progress(f"Looking for {request.address or 'a Muse'} over Bluetooth.")
        target = "flipmark.acquisition.devices.muse.process:stream_muse"
        with ChildProcess(
            "Muse's process", target, wanted=request.address, ppg=request.ppg, motion=request.motion
        ) as headset:
            state = headset.wait_until_ready(_START_S)
            eeg, *more = streams_by_uid(state["uids"])
            request.progress(f"Connected to {state['name']}.")
            yield Connection(eeg, tuple(more), state["details"], tuple(state["notes"]))
