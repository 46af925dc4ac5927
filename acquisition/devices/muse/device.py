"""The session's side of a Muse: starts the headset's process, and waits for its streams."""

from collections.abc import Iterator
from contextlib import contextmanager

from flipmark.acquisition.child import ChildProcess
from flipmark.acquisition.devices.base import Connection, DeviceRequest
from flipmark.acquisition.discovery import streams_by_uid

_START_S = 150.0  # The child gives up sooner, and says why.


@contextmanager
def connect_muse(request: DeviceRequest) -> Iterator[Connection]:
    request.progress(f"Looking for {request.address or 'a Muse'} over Bluetooth.")
    headset = ChildProcess(
        "Muse's process",
        "flipmark.acquisition.devices.muse.process:stream_muse",
        wanted=request.address,
        ppg=request.ppg,
        motion=request.motion,
    )
    try:
        headset.wait_until_ready(_START_S)
        state = headset.state
        eeg, *more = streams_by_uid(state["uids"])
        request.progress(f"Connected to {state['name']}.")
        yield Connection(eeg, tuple(more), state["details"], tuple(state["notes"]))
    finally:
        headset.stop()
