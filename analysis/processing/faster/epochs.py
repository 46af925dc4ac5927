"""Stage 2: epochs that are bad on many channels at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from flipmark.analysis.processing.faster.log import Mask, Signals
from flipmark.analysis.processing.faster.scoring import FLAT_UV, Scorer

_SPIKE_TIMES = 20.0  # Of the usual range: beyond any blink.


def bad_epochs(
    judged_uv: Signals, scorer: Scorer, over_channels: Callable[..., Any] = np.mean
) -> dict[str, Mask]:
    """Flag epochs by FASTER's parameters 4 to 6, in data (n_epochs, n_channels, n_times)."""
    means_uv, variances = judged_uv.mean(axis=-1), judged_uv.var(axis=-1)
    if scorer.classic_z:
        deviation_uv = means_uv - means_uv.mean(axis=0)
    else:
        deviation_uv = np.abs(means_uv - np.median(means_uv, axis=0))
    usual_sd_uv = float(np.sqrt(np.median(variances)))
    return {
        "amplitude range": scorer.exceeds(over_channels(np.ptp(judged_uv, axis=-1), axis=1), 1.6),
        "deviation": scorer.differs(over_channels(deviation_uv, axis=1), 1.5 * usual_sd_uv),
        "variance": scorer.exceeds(over_channels(variances, axis=1), 2.5),
    }


def spikes(data_uv: Signals) -> Mask:
    """Mark the epochs in which a channel leaps so far that it would take over a decomposition."""
    ranges_uv = np.ptp(data_uv, axis=-1)
    usual_uv = np.maximum(np.median(ranges_uv, axis=0), max(np.median(ranges_uv), FLAT_UV))
    return (ranges_uv > _SPIKE_TIMES * usual_uv).any(axis=1)
