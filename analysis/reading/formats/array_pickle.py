"""Reads a pickled dict of numeric arrays, without running anything that the pickle names.

Not even NumPy's own functions are called: stand-ins take the shape, the type and the bytes.
"""

import pickle
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.errors import InputError


class _RefusedError(Exception):
    """Reports that a pickle asked for more than arrays of numbers. Its text says for what."""


class _Dtype:
    """Stands in for `numpy.dtype` in a pickle."""

    def __init__(self, code: str | bytes, *_: object) -> None:
        """Take the code of a numeric type, such as `f8`, and refuse any other."""
        if not re.fullmatch(r"[fiu][1248]", _text(code)):
            raise _RefusedError(f"an array of type {_text(code)[:20]!r}")
        self.dtype = np.dtype(_text(code))

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        """Take the byte order from the pickled state."""
        self.dtype = self.dtype.newbyteorder(">" if _text(state[1]) == ">" else "<")


class _Array:
    """Stands in for `numpy.ndarray` in a pickle."""

    values: NDArray[Any]

    def __init__(self, *_: object) -> None:
        """Start empty, since a pickle gives the content afterwards."""
        self.values = np.empty(0)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        """Build the values from the pickled shape, type, order and bytes."""
        shape, dtype, is_fortran, content = state[-4:]
        self.values = np.frombuffer(content, dtype.dtype).reshape(
            shape, order="F" if is_fortran else "C"
        )


def _from_buffer(content: bytes, dtype: _Dtype, shape: Any, order: str, axes: Any = None) -> _Array:
    """Build an array's stand-in from the parts that protocol 5 pickles."""
    array = _Array()
    array.__setstate__((shape, dtype, order == "F", content))
    if axes is not None:
        array.values = array.values.transpose(axes)
    return array


_STAND_INS: dict[str, Callable[..., object]] = {
    "numpy.dtype": _Dtype,
    "numpy.ndarray": _Array,
    "numpy.core.multiarray._reconstruct": _Array,
    "numpy.core.numeric._frombuffer": _from_buffer,
    "_codecs.encode": lambda text, _: str.encode(text, "latin1"),  # Bytes in protocols 0 to 2.
}


# The one in Python: the one in C allocates as large a memo as the file asks for.
class _Unpickler(pickle._Unpickler):
    """Loads a pickle with stand-ins in place of all that it names."""

    def find_class(self, module: str, name: str) -> Callable[..., object]:
        """Return the stand-in for a name in the pickle, or refuse the name."""
        stand_in = _STAND_INS.get(f"{module.replace('numpy._core', 'numpy.core')}.{name}")
        if stand_in is None:
            raise _RefusedError(repr(f"{module}.{name}"[:80]))
        # A new function each time, since a pickle can set attributes on what it is given.
        return lambda *arguments: stand_in(*arguments)


def read_pickled_arrays(path: Path) -> dict[str, NDArray[Any]]:
    """Read the numeric arrays of a dict that Python 2 or 3 pickled, in any protocol."""
    try:
        with path.open("rb") as file:
            content = _Unpickler(file, encoding="bytes").load()
        return {_text(k): each.values for k, each in content.items() if isinstance(each, _Array)}
    except _RefusedError as refusal:
        raise InputError(
            f"{path} is a pickle that asks for {refusal}, and only arrays of numbers are admitted. "
            "Nothing in it was run. Use the file as it was distributed."
        ) from None
    except Exception as error:  # A damaged pickle raises errors of many types.
        raise InputError(
            f"{path} is cut short, damaged or no pickled dict of arrays. Copy or download it again."
        ) from error


def _text(value: object) -> str:
    """Return bytes or a string as text, and anything else as no text."""
    if isinstance(value, bytes):
        return value.decode("latin1")
    return value if isinstance(value, str) else ""
