"""Writes what flipmark logs during a session into a file, for a bug report.

A logged warning also reaches the terminal. So whatever the user is told in another way, such as
an alarm or an error, is logged as information.
"""

import logging
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import distributions
from logging.handlers import MemoryHandler
from pathlib import Path

LOG_TITLE = "Log of a flipmark session"
LINE_FORMAT = "%(asctime)s %(levelname)s %(name)s: %(message)s"

_log = logging.getLogger("flipmark")
_HOME = os.path.expanduser(f"~{os.sep}")  # noqa: PTH111 (Path raises where there is no home.)
_BUFFER = MemoryHandler(capacity=1, flushLevel=sys.maxsize)


def versions() -> str:
    """Describe this computer's system, its Python and every installed package, in one line."""
    packages = sorted({f"{each.name}=={each.version}" for each in distributions()}, key=str.lower)
    return f"Python {platform.python_version()} on {platform.platform()} with {' '.join(packages)}"


@contextmanager
def session_log(path: Path) -> Iterator[None]:
    """Append to `path` all that is logged within the block, and the error that ends it, if any."""
    level, handlers = _log.level, _log.handlers
    # Python prints warnings by itself only for as long as there is no handler.
    terminal = [logging.lastResort] if logging.lastResort and not _log.hasHandlers() else []
    _BUFFER.setTarget(_LogFile(path))
    _log.handlers = [*handlers, *terminal, _BUFFER]
    _log.setLevel(logging.DEBUG)
    try:
        _log.info("%s, started as: %s\n%s", LOG_TITLE, " ".join(sys.argv), versions())
        yield
    except BaseException:
        _log.info("The session has ended with an error.", exc_info=True)
        raise
    finally:
        _log.handlers = handlers
        _log.setLevel(level)


@contextmanager
def log_held() -> Iterator[None]:
    """Keep the session's log in memory until the block ends, since a disk could delay a flip."""
    _BUFFER.capacity = sys.maxsize
    try:
        yield
    finally:
        _BUFFER.capacity = 1
        _BUFFER.flush()


class _LogFile(logging.Handler):
    """Appends to a file. Unlike logging's own handler, it lets a full disk pass in silence."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.setFormatter(logging.Formatter(LINE_FORMAT))
        self._path = path

    def emit(self, record: logging.LogRecord) -> None:
        """Write a record, without the path of the home folder, which tends to name a person."""
        line = self.format(record).replace(_HOME, "~/") if len(_HOME) > 1 else self.format(record)
        with suppress(OSError), self._path.open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"{line}\n")
