"""Filters continuous EEG, piece by piece between its interruptions."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import detrend


@dataclass(frozen=True, slots=True)
class Filter:
    """A zero-phase filter: MNE's default FIR filter, or with an `order` a Butterworth filter."""

    high_pass_hz: float | None
    low_pass_hz: float | None
    order: int | None = None

    def __str__(self) -> str:
        design = f"Butterworth of order {self.order}" if self.order else "Hamming-windowed FIR"
        return f"{self.high_pass_hz:g}–{self.low_pass_hz:g} Hz ({design}, zero phase)"


# A higher high-pass shrinks slow waves such as the P300, and adds peaks of the other sign beside
# them (Tanner, Morgan-Short & Luck 2015, Psychophysiology 52, 997-1009).
MEASURING = Filter(0.1, 30.0)
DECODING_BAND_HZ = (1.0, 30.0)  # Stored models were fitted on this.
DECODING = Filter(*DECODING_BAND_HZ, order=4)


def filtered(
    signal: NDArray[np.floating], rate_hz: float, design: Filter, breaks: ArrayLike = ()
) -> NDArray[np.float64]:
    """Filter `signal` along its last axis.

    `breaks` are the samples at which the signal does not continue from the one before. Each piece
    between them is filtered by itself, since a step would ring for many seconds.
    """
    result = np.array(signal, np.float64)
    bounds = np.unique(np.append(breaks, [0, result.shape[-1]]).clip(0, result.shape[-1]))
    for start, stop in pairwise(bounds.astype(int)):
        piece, band_hz = result[..., start:stop], (design.high_pass_hz, design.low_pass_hz)
        if design.order:
            options: dict[str, Any] = {
                "method": "iir",
                "iir_params": dict(_butterworth(rate_hz, design)),
            }
        else:
            options = {"method": "fir"}
            if design.high_pass_hz and (stop - start) / rate_hz < 0.5 / design.high_pass_hz:
                # So short a piece cannot tell a drift from a slow wave, and only loses its offset.
                piece, band_hz = detrend(piece, type="constant"), (None, design.low_pass_hz)
            elif design.high_pass_hz:  # MNE pads with zeros, so an offset would be a step.
                piece = detrend(piece)
        piece = mne.filter.filter_data(piece, rate_hz, *band_hz, **options, verbose="error")
        result[..., start:stop] = piece
    return result


@lru_cache(maxsize=128)
def _butterworth(rate_hz: float, design: Filter) -> dict[str, Any]:
    band_hz = design.high_pass_hz, design.low_pass_hz
    kind = {"order": design.order, "ftype": "butter", "output": "sos"}
    return mne.filter.create_filter(
        None, rate_hz, *band_hz, method="iir", iir_params=kind, verbose="error"
    )
