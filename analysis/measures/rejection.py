"""Counts the epochs that were left out of the averages, and measures each channel's noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flipmark.analysis.processing.epoch_arrays import EpochPair, by_channel
from flipmark.analysis.processing.epochs import AMPLITUDE, EDGE, FASTER, FLAT, GAP, KEPT, over_limit


@dataclass(frozen=True, slots=True, eq=False)
class Rejection:
    """What became of the epochs.

    Attributes
    ----------
    counts : DataFrame
        For each label, its `events`, and how many of them have each status.
    channels : DataFrame
        For each `channel`, its `typical_sd_uv` and its `epochs_over_limit`.
    """

    counts: pd.DataFrame
    channels: pd.DataFrame


def rejection_of(epochs: EpochPair, labels: Sequence[str]) -> Rejection:
    """Count the epochs of each of `labels` by their status."""
    counts = pd.crosstab(epochs.events["label"], epochs.events["status"])
    statuses = [KEPT, FASTER, AMPLITUDE, GAP, FLAT, EDGE]
    shown = [each for each in statuses if each in counts or each not in (FASTER, FLAT)]
    counts = counts.reindex(index=labels, columns=shown, fill_value=0)
    counts.insert(0, "events", counts.sum(axis=1))
    channels = {
        "channel": epochs.channels,
        "typical_sd_uv": [
            1e6 * np.median(volts.std(axis=-1)) for volts in by_channel(epochs.measured)
        ],
        "epochs_over_limit": over_limit(epochs).sum(axis=0),
    }
    return Rejection(counts, pd.DataFrame(channels))
