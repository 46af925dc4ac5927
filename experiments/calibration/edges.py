"""Finds each flash in a photodiode's signal."""

import numpy as np
from numpy.typing import NDArray

FLASH_S = 0.25
LONGEST_LATENCY_S = 0.18
_EARLIEST_S = -0.03  # A virtual screen changes before its flip returns.
_LEAST_CONTRAST = 4.0  # In SDs of the noise.


def latencies_s(
    flips_s: NDArray[np.float64], stamps_s: NDArray[np.float64], signal: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Measure the time from each flip to the signal's crossing halfway from dark to lit.

    It is NaN where there is no crossing. Light may raise the signal or lower it.
    """
    found_s = np.full(flips_s.size, np.nan)
    for index, flip_s in enumerate(flips_s):
        times_s = stamps_s - flip_s
        dark = signal[(times_s > _EARLIEST_S - 0.06) & (times_s <= _EARLIEST_S)]
        lit = signal[(times_s > LONGEST_LATENCY_S) & (times_s < FLASH_S + _EARLIEST_S)]
        if not (dark.size and lit.size):
            continue
        step = np.median(lit) - np.median(dark)
        if not abs(step) > _LEAST_CONTRAST * dark.std():
            continue
        span = np.flatnonzero((times_s > _EARLIEST_S) & (times_s <= LONGEST_LATENCY_S))
        level = (signal[span] - np.median(dark)) / step
        after = int(np.argmax(level >= 0.5)) if span.size else 0
        if after:
            pair = slice(after - 1, after + 1)
            found_s[index] = np.interp(0.5, level[pair], times_s[span][pair])
    return found_s
