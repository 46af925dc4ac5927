"""Writes JSON that every reader accepts, also from NumPy's values."""

import json
import math
from collections.abc import Mapping
from typing import Any


def json_text(content: Any, *, indent: int | None = None) -> str:
    """Return `content` as JSON. NaN and infinity, which JSON does not have, become null."""
    return json.dumps(_plain(content), indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    """Turn arrays and mappings into lists and dicts, and numbers that are not finite into None."""
    if hasattr(value, "tolist"):  # NumPy's scalars and arrays, without the cost of importing it.
        value = value.tolist()
    if isinstance(value, Mapping):
        return {_plain(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
