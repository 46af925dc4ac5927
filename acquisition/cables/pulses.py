"""Sends codes as pulses. The caller writes the code, and a thread writes the 0 that ends it."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable

from flipmark.acquisition.cables.ports import Port
from flipmark.acquisition.lsl import lsl_clock_s


class PulseSender:
    """Sends codes through a port, without ever waiting for a pulse to end.

    `on_sent` is given each code that has left, with the time at which it was written.
    """

    def __init__(self, port: Port, pulse_s: float, on_sent: Callable[[int, float], None]) -> None:
        self._port, self._pulse_s, self._on_sent = port, pulse_s, on_sent
        self._changed = threading.Condition()
        self._waiting: deque[int] = deque()
        self._is_high = self._is_closing = False
        self._due_s = -math.inf  # When the pulse ends, or the pause after it.
        port.set_lines(0)
        self._ender = threading.Thread(target=self._end_pulses, name="pulses", daemon=True)
        self._ender.start()

    def send(self, code: int, *, can_wait: bool = False) -> None:
        """Send a code now. If a pulse is under way, cut that short, unless this one `can_wait`."""
        with self._changed:
            if can_wait and (self._is_high or self._waiting or lsl_clock_s() < self._due_s):
                self._waiting.append(code)
            else:
                if self._is_high:
                    self._port.set_lines(0)
                self._begin(code)
            self._changed.notify()

    def close(self) -> None:
        """Send what is waiting, and leave the lines at 0."""
        with self._changed:
            self._is_closing = True
            self._changed.notify()
        self._ender.join()

    def _begin(self, code: int) -> None:
        """Write a code, and report it if it has left."""
        sent_s = lsl_clock_s()
        if self._port.set_lines(code):
            self._on_sent(code, sent_s)
        self._is_high, self._due_s = True, sent_s + self._pulse_s

    def _end_pulses(self) -> None:
        """End each pulse when it is due, and send a waiting code after as long a pause."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_high or self._waiting or self._is_closing)
                if not (self._is_high or self._waiting):
                    return
                if (left_s := self._due_s - lsl_clock_s()) <= 0:
                    self._go_on()
            # On Windows only `sleep` wakes within a millisecond.
            time.sleep(max(left_s, 0.0))

    def _go_on(self) -> None:
        """End the pulse, or else begin the next."""
        if self._is_high:
            self._port.set_lines(0)
            self._is_high, self._due_s = False, lsl_clock_s() + self._pulse_s
        else:
            self._begin(self._waiting.popleft())
