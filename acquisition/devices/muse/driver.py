"""Starts a Muse's process for a session, and waits for its streams."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flipmark.acquisition.child import ChildProcess
from flipmark.acquisition.devices.base import Connection, DeviceDriver, DeviceRequest
from flipmark.acquisition.devices.muse.choosing import MACOS_PERMISSION
from flipmark.acquisition.discovery import streams_by_uid
from flipmark.errors import FlipmarkError, InputError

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
            state = await_bluetooth(headset)
            eeg, *more = streams_by_uid(state["uids"])
            request.progress(f"Connected to {state['name']}.")
            yield Connection(eeg, tuple(more), state["details"], tuple(state["notes"]))


def await_bluetooth(process: ChildProcess, timeout_s: float = _START_S) -> dict[str, Any]:
    """Wait until a process that uses Bluetooth is ready, and return what it has reported."""
    try:
        return process.wait_until_ready(timeout_s)
    except FlipmarkError as error:
        if sys.platform != "darwin" or "error" in process.state:
            raise
        raise InputError(
            f"{error} macOS ends a program that may not use Bluetooth. {MACOS_PERMISSION}"
        ) from error
