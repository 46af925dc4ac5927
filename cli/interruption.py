"""Ends a command at Ctrl-C with one line, wherever the interrupt lands."""

import _thread
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

_REPEAT_S = 0.05
_IMPORT_PATIENCE_S = 5.0


@contextmanager
def quiet_interrupts() -> Iterator[None]:
    """Turn Ctrl-C into exit status 1 without a traceback. The process must end with the block."""
    handler = _InterruptHandler()
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:  # As in a script's background job.
        signal.signal(signal.SIGINT, handler.interrupt)
    sys.unraisablehook = handler.note_unraisable
    try:
        try:
            yield
        finally:
            handler.is_over = True
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # Python's own tidying up is yet to come.
    except BaseException:
        # A library may have made any other error of the KeyboardInterrupt.
        if not handler.has_raised:
            raise
        sys.exit(1)


class _InterruptHandler:
    """Repeats the interrupt until the command ends, since libraries and finalisers swallow it."""

    def __init__(self) -> None:
        self.has_raised = self.is_over = False
        self._first_s: float | None = None
        self._is_repeat = False
        self._main_thread = _thread.get_ident()
        self._report_unraisable = sys.unraisablehook

    def interrupt(self, number: int, frame: FrameType | None) -> None:
        """Handle SIGINT: say so once, and raise KeyboardInterrupt wherever that is safe."""
        is_repeat, self._is_repeat = self._is_repeat, False
        if self.is_over:
            return
        if self._first_s is None:
            self._first_s = time.monotonic()
            with suppress(OSError):
                os.write(2, b"Interrupted.\n")  # A `print` may be what was interrupted.
            _thread.start_new_thread(self._repeat, ())  # `threading`'s locks may be held just now.
        # Within an import, libraries print the exception, or crash on it.
        if _is_importing(frame) and time.monotonic() < self._first_s + _IMPORT_PATIENCE_S:
            return
        if is_repeat and self.has_raised and sys.exception():
            return  # The command is tidying up, which only the user's next Ctrl-C cuts short.
        self.has_raised = True
        raise KeyboardInterrupt

    def note_unraisable(self, unraisable: "sys.UnraisableHookArgs") -> None:
        """Report a finaliser's error, unless the interrupt or a half-made object has caused it."""
        if not self.has_raised:
            self._report_unraisable(unraisable)

    def _repeat(self) -> None:
        """Send SIGINT to the main thread again and again, until the command is over."""
        while True:
            time.sleep(_REPEAT_S)
            if self.is_over:
                return
            self._is_repeat = True
            if sys.platform == "win32":
                signal.raise_signal(signal.SIGINT)
            else:
                signal.pthread_kill(self._main_thread, signal.SIGINT)


def _is_importing(frame: FrameType | None) -> bool:
    """Tell whether an import is under way."""
    while frame:
        if frame.f_code.co_filename.startswith("<frozen importlib._bootstrap"):
            return True
        frame = frame.f_back
    return False
