"""Reads the operator's orders from the terminal while a session runs."""

import os
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue


def typed_orders() -> SimpleQueue[str] | None:
    """Return a queue of the lines that are typed, or None if nobody can type.

    A pipe is not read, since its text may be meant for the script that has called flipmark.
    """
    if not (sys.stdin and sys.stdin.isatty() and _is_in_foreground()):
        return None
    orders: SimpleQueue[str] = SimpleQueue()

    def read() -> None:
        """Queue each typed line, until the terminal closes."""
        # Not through sys.stdin, whose locks a waiting thread would hold while Python exits, and
        # on Windows while SciPy is loaded.
        own = os.dup(sys.stdin.fileno())
        with (
            suppress(OSError),
            os.fdopen(own, encoding=sys.stdin.encoding, errors="replace") as typed,
        ):
            for line in typed:
                orders.put(line.rstrip("\n"))

    threading.Thread(target=read, daemon=True).start()
    return orders


def _is_in_foreground() -> bool:
    """Tell whether this job may read from its terminal without being suspended."""
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (AttributeError, OSError):  # No job control here.
        return True
