"""Lets work that takes long tell its caller what it is doing."""

import time
from collections.abc import Callable

Progress = Callable[[str], None]

_EVERY_S = 2.0


def silent(message: str) -> None:
    """Drop a message. This is the `progress` of a call that was given none."""


def throttled(progress: Progress) -> Progress:
    """Return a `progress` that passes a message on only after two seconds without one."""
    due_s = time.monotonic() + _EVERY_S

    def report(message: str) -> None:
        """Pass the message on, if one is due."""
        nonlocal due_s
        if time.monotonic() > due_s:
            due_s = time.monotonic() + _EVERY_S
            progress(message)

    return report
