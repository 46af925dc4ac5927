"""Opens serial and parallel ports, and takes a serial one back after it was pulled out."""

import logging
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

import serial

from flipmark.acquisition.cables.listing import ports_seen
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.errors import InputError

_READ_S = 0.1
_WRITE_S = 0.05  # A box that takes longer over one code has hung.
_RETRY_EVERY_S = 0.5

_log = logging.getLogger(__name__)


class Port(Protocol):
    """Sets the eight lines that an amplifier reads."""

    name: str
    is_lost: bool

    def set_lines(self, code: int) -> bool:
        """Put a code on the lines, and tell whether it has left."""

    def close(self) -> None:
        """Release the port."""


class SerialPort:
    """Keeps a serial port open for a box that puts each byte on its lines.

    A thread reads it, and so notices at once when it is pulled out. `on_bytes` is given what
    arrives, with its time on LSL's clock.
    """

    def __init__(self, name: str, baud: int) -> None:
        self.name = name
        self.is_lost = False
        self.on_bytes: Callable[[bytes, float], None] = lambda data, arrival_s: None
        self._baud = baud
        try:
            self._serial = self._open()
        except (OSError, ValueError) as error:
            raise InputError(f"{_why_not_open(name, error)} {ports_seen()}") from error
        self._is_closed = threading.Event()
        self._keeper = threading.Thread(target=self._keep, name=f"port {name}", daemon=True)
        self._keeper.start()

    def set_lines(self, code: int) -> bool:
        """Put a code on the lines, and tell whether it has left."""
        if not self.is_lost:
            try:
                self._serial.write(self._encoded(code))
            except OSError:
                self.is_lost = True
        return not self.is_lost

    def close(self) -> None:
        """Stop reading, and release the port."""
        self._is_closed.set()
        self._keeper.join()
        self._serial.close()

    def _encoded(self, code: int) -> bytes:
        """Return what the box is sent for a code."""
        return bytes([code])

    def _greet(self, opened: Any) -> None:
        """Set up a box whose port has just been opened, or raise OSError."""

    def _open(self) -> Any:
        """Open the port for this process alone, and set up its box."""
        opened = serial.Serial(
            self.name, self._baud, timeout=_READ_S, write_timeout=_WRITE_S, exclusive=True
        )
        try:
            self._greet(opened)
        except BaseException:
            opened.close()
            raise
        # Or an FTDI chip holds back a button's press for up to 16 ms. Only Linux has the call.
        with suppress(AttributeError, NotImplementedError, ValueError):
            opened.set_low_latency_mode(True)
        return opened

    def _keep(self) -> None:
        """Read what the box sends, and open its port again whenever that is lost."""
        while not self._is_closed.is_set():
            try:
                if self.is_lost:
                    self._take_back()
                elif data := self._serial.read(self._serial.in_waiting or 1):
                    self.on_bytes(data, lsl_clock_s())
            except OSError as error:
                if not self.is_lost:
                    _log.info("The port %s is lost: %s", self.name, error)
                self.is_lost = True

    def _take_back(self) -> None:
        """Try once to open the port again."""
        self._serial.close()  # While it is held, the box comes back under another name.
        if not self._is_closed.wait(_RETRY_EVERY_S):
            self._serial = self._open()
            self.is_lost = False


class ParallelPort:
    """Sets a parallel port's data pins through PsychoPy. It cannot tell when a cable is pulled."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.is_lost = False
        if sys.platform == "darwin":
            raise InputError(
                "A Mac has no parallel port. Use a USB trigger box, as 'kind: serial'."
            )
        from psychopy import parallel

        if parallel.ParallelPort is None:
            raise InputError(
                "Windows needs a driver for the parallel port. Install InpOut, and put "
                "inpoutx64.dll into C:\\Windows\\System32."
            )
        try:
            self._port = parallel.ParallelPort(_parallel_address(name))
        except OSError as error:
            raise InputError(
                f"The parallel port {name} does not open: {error.strerror or error}. Run 'sudo "
                f"rmmod lp; sudo modprobe ppdev', and join the group 'lp'. {ports_seen()}"
            ) from error

    def set_lines(self, code: int) -> bool:
        """Put a code on the pins, and tell whether that worked."""
        try:
            self._port.setData(code)
        except OSError:
            self.is_lost = True
        return not self.is_lost

    def close(self) -> None:
        """Release the port."""
        del self._port


def _parallel_address(name: str) -> str | int:
    """Return a parallel port as PsychoPy takes it: by its device file, or on Windows by address."""
    if sys.platform != "win32":
        return name
    try:
        return int(name, 0)
    except ValueError:
        raise InputError(
            f"Give the parallel port's address, such as 0x378, in place of '{name}'. The Device "
            "Manager shows it under the port's Resources."
        ) from None


def _why_not_open(name: str, error: Exception) -> str:
    """Say why a serial port has not opened, with the remedy."""
    if isinstance(error, ValueError | ConnectionError):
        return f"The port {name} cannot be used: {error}."
    # On Windows pyserial keeps only the text of the cause.
    cause = f"{error.__context__!r} {error}"
    if "FileNotFoundError" in cause:
        return f"There is no port {name}. Plug the box in, or name another port."
    if "PermissionError" in cause and sys.platform == "linux":
        return f"You may not use the port {name}. Join the group 'dialout', and log in again."
    return f"The port {name} does not open ({error}). Close any other program that uses it."
