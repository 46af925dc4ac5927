"""Keeps the computer and its screen awake while it records."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

_log = logging.getLogger(__name__)


@contextmanager
def kept_awake() -> Iterator[bool]:
    """Hold off sleep and the screen saver, and yield whether the system has agreed."""
    from wakepy import keep

    with keep.presenting(on_fail="pass") as mode:
        _log.info("Sleep is %s.", "held off" if mode.active else "not held off")
        yield bool(mode.active)
