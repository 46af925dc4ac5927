"""Uses Bluetooth through muselsl, with a time limit on every call and a way to stop each."""

import asyncio
import atexit
import io
import sys
import threading
import time
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

from muselsl import backends
from muselsl.devices import probe_athena, probe_legacy_eeg

from flipmark.acquisition.devices.muse.choosing import MACOS_PERMISSION, Advertisement
from flipmark.acquisition.devices.muse.models import AthenaMuse, Headset, LegacyMuse
from flipmark.errors import InputError

_POLL_S = 0.1
_SCAN_S = 4.0
_CONNECT_S = 15.0
_COMMAND_S = 5.0
_GOODBYE_S = 2.0
_BLUETOOTH_ADVICE = {
    "linux": "Start the bluetooth service.",
    "darwin": f"Otherwise the permission is missing. {MACOS_PERMISSION}",
    "win32": "The switch is under Settings > Bluetooth & devices.",
}


class Stopped(BaseException):
    """Signals that the session has ended. It is no Exception, so that no retry catches it."""


class Bluetooth:
    """Scans for headsets and connects to them.

    A process can have only one, since it takes over the running of muselsl's event loop.
    """

    def __init__(self, stopping: threading.Event) -> None:
        self._stopping = stopping
        self._limit_s = _COMMAND_S
        self._can_stop = True
        self._loop = asyncio.new_event_loop()
        asyncio.set_event_loop(self._loop)
        backends._wait = self._wait  # muselsl's own waits for ever on a call that hangs.

    def listen(self) -> None:
        """Let packets in for a moment, and raise Stopped if the session has ended."""
        self._loop.run_until_complete(asyncio.sleep(_POLL_S))
        if self._stopping.is_set():
            raise Stopped

    def scan(self) -> list[Advertisement]:
        """Return the Bluetooth devices in range, or raise InputError if Bluetooth is unusable."""
        try:
            with self._calls(_SCAN_S + _CONNECT_S):
                seen = backends.BleakBackend().scan(_SCAN_S)
        except Exception as error:  # Each system's Bluetooth stack has errors of its own.
            raise InputError(
                f"Bluetooth cannot be used: {reason_of(error)}. Switch it on or plug in an "
                f"adapter. {_BLUETOOTH_ADVICE.get(sys.platform, '')}"
            ) from error
        return [Advertisement(device["name"] or "", device["address"]) for device in seen]

    def connect(self, address: str, model: type[Headset] = LegacyMuse) -> Headset:
        """Connect to a headset, and return it as the model that it turns out to be.

        Only a connection tells the models apart. It raises whatever the Bluetooth stack raises.
        """
        headset = model(address, backend="bleak")
        try:
            with self._calls(_CONNECT_S) as complaints:
                if not headset.connect():
                    said = complaints.getvalue().rpartition("Failed to connect:")[2].strip()
                    raise ConnectionError(said or "no answer")
            if model is AthenaMuse:
                return headset
            if not probe_athena(headset.device):
                if not probe_legacy_eeg(headset.device):
                    raise ConnectionError("it offers no EEG that muselsl knows")
                return headset
        except BaseException:
            self.disconnect(headset)
            raise
        self.disconnect(headset)
        return self.connect(address, AthenaMuse)

    def disconnect(self, headset: Headset) -> None:
        """Stop a headset's streams and release it, since one left connected cannot be found.

        It never fails, and also works while the session stops.
        """
        with self._calls(_GOODBYE_S, can_stop=False):
            for farewell in (headset.stop, headset.disconnect):
                with suppress(Exception):
                    farewell()
        if adapter := getattr(headset, "adapter", None):
            atexit.unregister(adapter.stop)  # It would try again, and print a traceback.

    @staticmethod
    def is_connected(headset: Headset) -> bool:
        """Tell whether the Bluetooth stack still holds the connection."""
        return bool(getattr(headset.device._client, "is_connected", True))

    @contextmanager
    def _calls(self, limit_s: float, can_stop: bool = True) -> Iterator[io.StringIO]:
        """Limit each call's time and keep it off the terminal. Yield what it says of errors."""
        self._limit_s, self._can_stop = limit_s, can_stop
        try:
            with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as complaints:
                yield complaints
        finally:
            self._limit_s, self._can_stop = _COMMAND_S, True

    def _wait(self, call: Coroutine[Any, Any, Any]) -> Any:
        """Run one of muselsl's calls until it is done, is over its time, or must stop."""
        task = self._loop.create_task(call)
        deadline_s = time.monotonic() + self._limit_s
        while True:
            self._loop.run_until_complete(asyncio.wait([task], timeout=_POLL_S))
            if task.done():
                return task.result()
            is_stopped = self._can_stop and self._stopping.is_set()
            if is_stopped or time.monotonic() > deadline_s:
                task.cancel()
                self._loop.run_until_complete(asyncio.wait([task], timeout=_GOODBYE_S))
                raise Stopped if is_stopped else TimeoutError(f"no answer in {self._limit_s:g} s")


def reason_of(error: Exception) -> str:
    """Word an error of the Bluetooth stack for the operator."""
    if isinstance(error, FileNotFoundError):  # D-Bus's socket.
        return "the system's Bluetooth service is not running"
    texts = [part for part in error.args if isinstance(part, str) and part]
    return " ".join(texts).rstrip(".") or type(error).__name__
