"""Speaks XID, the language of Cedrus's boxes, over their serial port.

Cedrus's pyxid2 sleeps for 1 ms after each byte, and needs a driver that is installed by hand.
"""

import struct
import time
from typing import Any

from flipmark.acquisition.cables.ports import SerialPort

_SETTLE_S = 0.02
_MOST_DRIFT = 2e-4
_PACKET = struct.Struct("<cBI")  # "k", what happened, and the box's own timer in ms.
_PRESSED, _NOT_A_KEY = 0x10, 0x0C


class CedrusPort(SerialPort):
    """Keeps a c-pod, a StimTracker or a response pad connected."""

    _set_command = b"mh"

    def _greet(self, opened: Any) -> None:
        """Make sure that the box speaks XID, and have it hold each code until the next."""
        mode = _answer(opened, b"_c1", 5)
        if not mode.startswith(b"_xid"):
            raise ConnectionError(
                f"no Cedrus box answers at {opened.baudrate} baud. Check the port, and the speed "
                "that the box is set to"
            )
        if mode != b"_xid0":  # It imitates another maker's box.
            _answer(opened, b"c10", 0)
        product, generation = _answer(opened, b"_d2", 1), _answer(opened, b"_d4", 1)
        if generation == b"1" and product != b"S":  # The older pads, whose lines can be inputs too.
            self._set_command = b"ah"
            _answer(opened, b"a10", 0)
        else:
            _answer(opened, b"mp" + bytes(4), 0)

    def _encoded(self, code: int) -> bytes:
        """Return the command that sets the box's lines."""
        return self._set_command + code.to_bytes(2, "little")


def _answer(opened: Any, command: bytes, byte_count: int) -> bytes:
    """Send a command, and return the bytes of its answer."""
    opened.reset_input_buffer()
    opened.write(command)
    time.sleep(_SETTLE_S)
    return opened.read(byte_count)


class CedrusPresses:
    """Turns a pad's bytes into presses, timed by the pad's own clock, which USB does not delay."""

    def __init__(self) -> None:
        self._unread = b""
        self._timer_s = self._offset_s = float("inf")

    def __call__(self, data: bytes, arrival_s: float) -> list[tuple[int, float]]:
        """Return the number, from 1 to 8, and the time of each press that `data` completes."""
        self._unread += data
        presses = []
        while len(self._unread) >= _PACKET.size:
            start, what, timer_ms = _PACKET.unpack_from(self._unread)
            if start != b"k" or what & _NOT_A_KEY:
                self._unread = self._unread[1:]
                continue
            self._unread = self._unread[_PACKET.size :]
            stamp_s = self._stamp_s(timer_ms / 1000, arrival_s)
            if what & _PRESSED:
                presses.append((what >> 5 or 8, stamp_s))
        return presses

    def _stamp_s(self, timer_s: float, arrival_s: float) -> float:
        """Put the pad's time on LSL's clock, by the packet that was quickest on its way."""
        since_s = timer_s - self._timer_s
        # A timer that has gone back was restarted.
        known_s = self._offset_s + _MOST_DRIFT * since_s if since_s >= 0 else float("inf")
        self._timer_s, self._offset_s = timer_s, min(known_s, arrival_s - timer_s)
        return timer_s + self._offset_s
