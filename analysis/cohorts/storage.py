"""Stores the analyses' own dataclasses as JSON and arrays.

Pickle would be shorter, but a cache travels with its report, and opening one must run nothing.
"""

import json
import uuid
from collections import Counter
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.processing.epoch_arrays import epochs_array, microvolts

_OWN_PACKAGE = "flipmark.analysis."
_CONTENT = "content"
_COLLECTIONS: dict[str, Any] = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}


@cache
def plugin_packages() -> list[str]:
    """Name the top-level packages, other than flipmark, that register an analysis or a reader."""
    groups = ("flipmark.analyses", "flipmark.readers")
    modules = (entry.module for group in groups for entry in entry_points(group=group))
    return sorted({module.partition(".")[0] for module in modules} - {"flipmark"})


def store(path: Path, value: object) -> None:
    """Write a value to a file, whole or not at all, so that a killed worker leaves no half."""
    arrays: dict[str, Any] = {}
    text = json.dumps(_to_json(value, arrays))
    arrays[_CONTENT] = np.frombuffer(text.encode(), np.uint8)
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f"{uuid.uuid4().hex}.part")
    with unfinished.open("wb") as file:
        np.savez(file, **arrays)
    unfinished.replace(path)


def stored(path: Path) -> Any:
    """Return the value in a file, or None if the file is missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return _from_json(json.loads(arrays[_CONTENT].tobytes()), arrays)
    except Exception:  # Damage raises errors of many types, and all mean the same: work it anew.
        return None


def _to_json(value: Any, arrays: dict[str, NDArray[Any]]) -> Any:
    """Convert a value to what JSON can hold, as a list that starts with the name of its kind.

    Plain numbers and text stay as they are. Arrays of numbers are put into `arrays`.
    """

    def pack(*parts: Any) -> list[Any]:
        """Convert each of the parts."""
        return [_to_json(part, arrays) for part in parts]

    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if value is pd.NA:
        return ["NA"]
    if isinstance(value, Path):
        return ["path", str(value)]
    if isinstance(value, np.ndarray) and value.dtype == object:
        return ["objects", *pack(value.tolist())]
    if isinstance(value, np.ndarray):
        arrays[name := str(len(arrays))] = value
        return ["array", name]
    if isinstance(value, pd.DataFrame):
        columns = [
            (name, str(cells.dtype), cells.to_numpy() if _is_plain(cells) else cells.tolist())
            for name, cells in value.items()
        ]
        return ["table", *pack(value.index.to_numpy(np.int64), columns)]
    if isinstance(value, mne.BaseEpochs):
        names = "events", "event_id", "tmin", "metadata", "baseline"
        arguments = {name: getattr(value, name) for name in names}
        return ["epochs", *pack(microvolts(value), value.info, arguments)]
    if isinstance(value, mne.Evoked):
        return ["evoked", *pack(value.data, value.info, value.tmin, value.comment, value.nave)]
    if isinstance(value, mne.Info):
        return ["info", json.dumps(value.to_json_dict())]
    if is_dataclass(value):
        kind = f"{type(value).__module__}:{type(value).__name__}"
        return ["dataclass", kind, *pack({f.name: getattr(value, f.name) for f in fields(value)})]
    if isinstance(value, Mapping):
        kind = "counter" if isinstance(value, Counter) else "dict"
        return [kind, *pack(list(value), list(value.values()))]
    if type(value).__name__ in _COLLECTIONS:
        return [type(value).__name__, *pack(*value)]
    raise TypeError(f"A {type(value).__name__} cannot be stored in the cache.")


def _is_plain(cells: pd.Series) -> bool:
    """Tell whether a column holds NumPy's numbers or booleans, and so can be stored as an array."""
    return isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "biuf"


def _from_json(packed: Any, arrays: Mapping[str, NDArray[Any]]) -> Any:
    """Rebuild the value that `_to_json` converted."""
    if not isinstance(packed, list):
        return packed
    kind, *parts = packed
    parts = [_from_json(part, arrays) for part in parts]
    match kind:
        case "NA":
            return pd.NA
        case "path":
            return Path(parts[0])
        case "array":
            return arrays[parts[0]]
        case "table":
            index, columns = parts
            cells = {name: pd.Series(values, index, dtype) for name, dtype, values in columns}
            return pd.DataFrame(cells, index)
        case "objects":
            return np.array(parts[0], object)
        case "epochs":
            return epochs_array(np.multiply(parts[0], 1e-6, dtype=float), parts[1], **parts[2])
        case "evoked":
            return mne.EvokedArray(*parts, verbose="error")
        case "info":
            return mne.Info.from_json_dict(json.loads(parts[0]))
        case "dataclass":
            return _own_dataclass(parts[0])(**parts[1])
        case "dict" | "counter":
            pairs = dict(zip(*parts, strict=True))
            return pairs if kind == "dict" else Counter(pairs)
    return _COLLECTIONS[kind](parts)


def _own_dataclass(name: str) -> Any:
    """Import the dataclass "module:name", and refuse any but the analyses' and plug-ins' own."""
    module, _, name = name.partition(":")
    is_known = module.startswith(_OWN_PACKAGE) or module.partition(".")[0] in plugin_packages()
    found = getattr(import_module(module), name) if is_known else None
    if not (is_dataclass(found) and found.__module__ == module):
        raise TypeError(f"{name} is none of flipmark's or its plug-ins'.")
    return found
