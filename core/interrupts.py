"""Turns Ctrl-C into a request, so that work stops at a point where the file is whole."""

import ctypes
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
_CTRL_C, _CTRL_BREAK = 0, 1  # Windows' other events are a closed console, a log-off and a shutdown.
_CLOSING_S = 4.5  # Windows waits for 5 s.


@contextmanager
def deferred_interrupts() -> Iterator[threading.Event]:
    """Yield an event that Ctrl-C, a termination request or a closed terminal sets."""
    interrupted = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted  # Python delivers signals to the main thread alone.
        return
    before = {number: signal.signal(number, lambda *_: interrupted.set()) for number in _SIGNALS}
    try:
        with _console_kept_open(interrupted):
            yield interrupted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _console_kept_open(interrupted: threading.Event) -> Iterator[None]:
    """On Windows, have a closed console set the event, and wait for the block to end."""
    if sys.platform != "win32":
        yield
        return
    has_ended = threading.Event()

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
    def handle(event: int) -> bool:
        """Take a console's event, in a thread of its own. The process ends when this returns."""
        if event == _CTRL_C:
            return False  # Python makes SIGINT of it.
        interrupted.set()
        if event != _CTRL_BREAK:
            has_ended.wait(_CLOSING_S)
        return True

    ctypes.windll.kernel32.SetConsoleCtrlHandler(handle, True)
    try:
        yield
    finally:
        has_ended.set()
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handle, False)


@contextmanager
def shielded_children() -> Iterator[None]:
    """Keep Ctrl-C from the processes that are started within the block, from their first moment.

    They inherit the blocked signal. This process gets it, at the latest when the block ends.
    """
    if not hasattr(signal, "pthread_sigmask"):  # Windows.
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
