"""Which items are outliers, and the view of the signal that they are judged on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from flipmark.analysis.processing.faster.log import Mask, Reasons, Signals

Z_LIMIT = 3.0
FEWEST_ITEMS = 5
ALPHA_HZ = (7.0, 14.0)
FLAT_UV = 0.01

_MAD_TO_SD = 1.4826


@dataclass(frozen=True, slots=True)
class Scorer:
    """Finds outliers by median and MAD with a least deviation, or by the published mean and SD.

    The MAD of a few similar items can be tiny, and then harmless differences pass any limit. So an
    outlier must also lie a stated distance from the median. The classic score has no such guard.
    """

    classic_z: bool
    rate_hz: float = 0.0

    def differs(
        self, values: NDArray[Any], by: float, side: Literal["above", "below", "both"] = "above"
    ) -> Mask:
        """Mark the outliers along the last axis that lie at least `by` from the median."""
        values = np.asarray(values, np.float64)
        if values.shape[-1] < FEWEST_ITEMS:
            return np.zeros(values.shape, bool)
        if self.classic_z:
            distance = np.abs(values - values.mean(axis=-1, keepdims=True))
            return distance > Z_LIMIT * values.std(axis=-1, keepdims=True)
        offset = values - np.median(values, axis=-1, keepdims=True)
        spread = _MAD_TO_SD * np.median(np.abs(offset), axis=-1, keepdims=True)
        distance = {"above": offset, "below": -offset, "both": np.abs(offset)}[side]
        return distance > np.maximum(Z_LIMIT * spread, by)

    def exceeds(self, sizes: NDArray[Any], times: float) -> Mask:
        """Mark the outliers that are at least `times` the median."""
        return self.differs(self._on_scoring_scale(sizes), np.log(times))

    def falls_short(self, sizes: NDArray[Any], times: float) -> Mask:
        """Mark the outliers that are at least `times` smaller than the median."""
        return self.differs(self._on_scoring_scale(sizes), np.log(times), "below")

    def _on_scoring_scale(self, sizes: NDArray[Any]) -> NDArray[Any]:
        """Take logarithms of sizes, which are skewed, unless the score is the classic one."""
        return sizes if self.classic_z else np.log(np.maximum(sizes, 1e-12))

    def as_judged(self, data_uv: Signals) -> Signals:
        """Remove alpha, which grows manyfold when the eyes close and is no artefact."""
        if self.classic_z:
            return data_uv
        low_hz, high_hz = ALPHA_HZ
        edges_hz = [low_hz - 1, low_hz, high_hz, high_hz + 1]
        return with_gains(data_uv, self.rate_hz, edges_hz, [1, 0, 0, 1])


def with_gains(data: Signals, rate_hz: float, at_hz: list[float], gains: list[float]) -> Signals:
    """Filter each epoch by itself. The cosine transform mirrors its ends, so they hardly ring."""
    n_times = data.shape[-1]
    spectrum = fft.dct(data)
    spectrum *= np.interp(np.arange(n_times) * rate_hz / (2 * n_times), at_hz, gains)
    return fft.idct(spectrum, overwrite_x=True)


def reasons_by_item(flags: Mapping[str, Mask]) -> dict[int, Reasons]:
    """Turn one mask for each reason into the reasons of each flagged item, by its flat index."""
    flagged = np.flatnonzero(np.any(list(flags.values()), axis=0))
    return {int(at): tuple(why for why, mask in flags.items() if mask.flat[at]) for at in flagged}
