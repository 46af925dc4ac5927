"""Starts a BrainFlow board's process for a session, and starts it again whenever it ends."""

import ipaddress
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from flipmark.acquisition.cables.listing import ports_seen
from flipmark.acquisition.child import ChildProcess
from flipmark.acquisition.devices.base import Connection, DeviceDriver, DeviceRequest
from flipmark.acquisition.devices.brainflow.boards import board_name
from flipmark.acquisition.discovery import streams_by_uid
from flipmark.errors import FlipmarkError, InputError
from flipmark.sections import Text

_START_S = 90.0
_WATCH_EVERY_S = 0.5


class BrainFlowDriver(DeviceDriver):
    """Connects to a board through BrainFlow."""

    board: Annotated[str, BeforeValidator(board_name, json_schema_input_type=str | int)]
    """BrainFlow's name for it, such as `cyton-daisy`, `crown`, `unicorn` or `synthetic`."""
    port: Text | None = None
    """Its serial port, such as `COM3` or `/dev/ttyUSB0`. A Bluetooth or IP address goes under
    `address`."""
    ip_port: Annotated[int, Field(ge=1, le=65535)] | None = None
    """The port on this computer that a Wi-Fi board sends to."""
    serial_number: Text | None = None
    """Picks one of several, for the boards that BrainFlow finds by it."""
    other_info: Text | None = None
    """What BrainFlow's manual asks for under this name."""
    commands: list[Text] = Field(default_factory=list)
    """Are sent to the board after each connection, in its own language. They must not change its
    sampling rate."""

    @contextmanager
    def connect(self, request: DeviceRequest) -> Iterator[Connection]:
        """Start the board's process, wait for its streams, and keep it running."""
        start = partial(
            ChildProcess,
            "BrainFlow board's process",
            "flipmark.acquisition.devices.brainflow.process:stream_board",
            name=self.board,
            parameters=self._parameters(request.address),
            commands=self.commands,
            token=uuid.uuid4().hex[:12],  # By it, the recorder knows the next process's streams.
            ppg=request.ppg,
            motion=request.motion,
        )
        with start() as first:
            try:
                state = first.wait_until_ready(_START_S)
            except FlipmarkError as error:
                raise InputError(
                    f"{error} Switch it on, close any other program that uses it, and check its "
                    f"'port' or 'address' under 'device'. {ports_seen()}"
                ) from error
            eeg, *more = streams_by_uid(state["uids"])
            asked = {"PPG": request.ppg, "ACC": request.motion}
            lacking = [kind for kind in asked if asked[kind] and kind not in state["types"]]
            notes = [
                f"This board sends no {kind} beside its EEG, so none is recorded."
                for kind in lacking
            ]
            with _restarted(first, start):
                yield Connection(eeg, tuple(more), {"board": self.board}, (*state["notes"], *notes))

    def _parameters(self, address: str | None) -> dict[str, Any]:
        """Return the keys that are given, under the names of `BrainFlowInputParams`."""
        given: dict[str, Any] = {"serial_port": self.port, "ip_port": self.ip_port}
        given |= {"serial_number": self.serial_number, "other_info": self.other_info}
        try:
            given["ip_address"] = str(ipaddress.ip_address(address or ""))
        except ValueError:
            given["mac_address"] = address
        return {name: value for name, value in given.items() if value}


@contextmanager
def _restarted(process: ChildProcess, start: Callable[[], ChildProcess]) -> Iterator[None]:
    """Start a new process whenever the latest has ended, for as long as the block lasts.

    A board's library may crash, or keep a dead connection, so it is never reused.
    """
    is_over = threading.Event()

    def watch() -> None:
        """Replace each process that ends, and stop the last."""
        latest = process
        while not is_over.wait(_WATCH_EVERY_S):
            if not latest.alive:
                latest.stop()
                latest = start()
        latest.stop()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        is_over.set()
        watcher.join()
