"""Finds stretches of equal values in a signal."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def stretches(values: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the start and the length of each stretch of equal values."""
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    return starts, np.diff(starts, append=len(values))


def true_spans(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return the start and the stop of each stretch of True, with shape (n_stretches, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
