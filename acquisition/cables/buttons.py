"""Reads the presses of a button box."""

from collections import deque

from flipmark.acquisition.cables.cedrus import CedrusPort, CedrusPresses
from flipmark.acquisition.cables.ports import SerialPort


class ButtonBox:
    """Collects each press with its time on LSL's clock, as the port's thread reads it."""

    def __init__(self, port: SerialPort) -> None:
        self._presses: deque[tuple[str, float]] = deque()
        self._decode = CedrusPresses() if isinstance(port, CedrusPort) else _one_byte_a_press
        port.on_bytes = self._take

    def take_presses(self) -> list[tuple[str, float]]:
        """Return the button and the time of each press since the last call."""
        return [self._presses.popleft() for _ in range(len(self._presses))]

    def _take(self, data: bytes, arrival_s: float) -> None:
        """Keep the presses that have arrived."""
        self._presses.extend((str(button), at_s) for button, at_s in self._decode(data, arrival_s))


def _one_byte_a_press(data: bytes, arrival_s: float) -> list[tuple[str, float]]:
    """Name each press by its letter or digit, or else by its byte's value. A 0 is a release."""
    return [
        (chr(byte) if bytes([byte]).isalnum() else str(byte), arrival_s) for byte in data if byte
    ]
