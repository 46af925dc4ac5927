"""Keeps what was measured of large pictures, so that only the first `check` decodes them all."""

import hashlib
import os
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

_VERSION = 1  # Raise it whenever what is stored, or how it is measured, changes.
_DIGEST_BYTES = 32
_SETTLED_AFTER_S = 2.0  # A second change within a tick of the file system's clock would not show.


def cached(key: object, compute: Callable[[], bytes]) -> bytes:
    """Return the bytes that are stored under `key`, or else compute and store them.

    A cache that is damaged, or cannot be written, only costs time.
    """
    name = hashlib.sha256(repr((_VERSION, key)).encode()).hexdigest()
    try:
        path = _folder() / name[:2] / name
    except RuntimeError:  # The user has no home.
        return compute()
    with suppress(OSError):
        stored = path.read_bytes()
        if stored[:_DIGEST_BYTES] == hashlib.sha256(stored[_DIGEST_BYTES:]).digest():
            return stored[_DIGEST_BYTES:]
    content = compute()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{uuid.uuid4().hex}")
        unfinished.write_bytes(hashlib.sha256(content).digest() + content)
        unfinished.replace(path)
    return content


def cached_for_file(path: Path, what: str, compute: Callable[[], bytes], least: int = 0) -> bytes:
    """Cache `what` is computed of a file of `least` bytes or more, until that file changes."""
    try:
        stat = path.stat()
    except (OSError, ValueError):
        return compute()  # It meets the same error, and explains it.
    if stat.st_size < least or time.time() - stat.st_mtime < _SETTLED_AFTER_S:
        return compute()
    state = (stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
    return cached((what, str(path.resolve()), *state), compute)


def _folder() -> Path:
    """Return the cache's folder."""
    if chosen := os.environ.get("FLIPMARK_CONFIG"):
        return Path(chosen, "cache")
    return user_cache_path("flipmark", appauthor=False, opinion=False) / "pictures"
