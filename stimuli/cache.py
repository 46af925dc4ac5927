"""Keeps what was measured of large pictures, so that only the first `check` decodes them all."""

import hashlib
import os
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

_VERSION = 1  # Raise it whenever what is stored, or how it is measured, changes.
_DIGEST_BYTES = 32


def cached(key: object, compute: Callable[[], bytes]) -> bytes:
    """A cache that is damaged, or cannot be written, only costs time."""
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


def _folder() -> Path:
    if chosen := os.environ.get("FLIPMARK_CONFIG"):
        return Path(chosen, "cache")
    return user_cache_path("flipmark", appauthor=False, opinion=False) / "pictures"
