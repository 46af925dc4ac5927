"""Reads units of voltage as senders spell them, and guesses them from a signal's size."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

VOLTS_PER_UNIT = {"volts": 1.0, "millivolts": 1e-3, "microvolts": 1e-6, "nanovolts": 1e-9}
_PREFIXES = {"": 0, "m": -3, "milli": -3, "u": -6, "μ": -6, "mu": -6, "micro": -6}
_PREFIXES |= {"n": -9, "nano": -9}
_WINDOW_SAMPLES = 128
_MOST_WINDOWS = 64
# Within a second EEG swings by 1 to 200 µV, so the three units cannot be confused.
_LARGEST_SWINGS = {"volts": 1e-3, "millivolts": 0.2}


def volts_in(unit: str) -> float | None:
    """Return how many volts one `unit` is, or None if it is no unit of voltage."""
    spelled = re.sub(r"[\s_-](?=\D)", "", unit.strip().casefold())  # Folding makes both µ alike.
    if re.fullmatch(r"0|-[369]", spelled):  # mne-lsl states the power of ten.
        return 10.0 ** int(spelled)
    match = re.fullmatch(r"(\w*?)v(olts?)?", spelled)
    return 10.0 ** _PREFIXES[match[1]] if match and match[1] in _PREFIXES else None


def typical_swing(values: NDArray[Any], columns: NDArray[np.intp]) -> float | None:
    """Return the median SD of short windows of these columns, or None if they are flat.

    Offsets, drift and spikes leave it alone.
    """
    length = min(_WINDOW_SAMPLES, len(values))
    if length < 2 or columns.size == 0:
        return None
    starts = np.linspace(0, len(values) - length, _MOST_WINDOWS).astype(int)
    with np.errstate(all="ignore"):
        windows = (values[start : start + length, columns] for start in np.unique(starts))
        swings = np.array([(each.astype(np.float64) - each[0]).std(axis=0) for each in windows])
    live = swings[np.isfinite(swings) & (swings > 0)]
    return float(np.median(live)) if live.size else None


def unit_by_size(swing: float | None) -> str:
    """Guess the unit in which EEG with this `typical_swing` is given."""
    fitting = (unit for unit, most in _LARGEST_SWINGS.items() if swing and swing < most)
    return next(fitting, "microvolts")
