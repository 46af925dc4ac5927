"""Averages, their difference, and whether it is more than noise."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from flipmark.analysis.decoding.permutation import ALPHA, DRAWS, LabelShuffler, permutation_p

Floats = NDArray[np.float64]

MIN_EPOCHS = 5
CLUSTER_THRESHOLD_Z = 2.0
AMPLITUDE_WINDOW_S = 0.05  # An amplitude is the mean within this of a peak.

_NOISY_TIMES = 2.5
_FEWEST_CHANNELS_OF_A_CAP = 8


@dataclass(frozen=True, slots=True, eq=False)
class Wave:
    """Arrays have shape (n_channels, n_times)."""

    name: str
    epoch_count: int
    mean_uv: Floats
    margin_uv: Floats  # Half the 95% interval, at each point by itself.

    @property
    def is_noisy(self) -> NDArray[np.bool_]:
        """For each channel, whether its noise is far above that of the others."""
        noise_uv = np.median(self.margin_uv, axis=1)
        return noise_uv > _NOISY_TIMES * np.median(noise_uv)

    def channels_by_clarity(self) -> NDArray[np.intp]:
        """Order the channels by their largest deflection in units of their own noise."""
        noise_uv = np.maximum(np.median(self.margin_uv, axis=1), np.finfo(np.float32).tiny)
        return np.argsort(-np.abs(self.mean_uv).max(axis=1) / noise_uv, kind="stable")


@dataclass(frozen=True, slots=True)
class Peak:
    channel: int
    sample: int


@dataclass(frozen=True, slots=True, eq=False)
class Difference:
    wave: Wave
    p_values: Floats | None  # Of each point's cluster, corrected; None if no test is possible.

    @property
    def p_value(self) -> float | None:
        return None if self.p_values is None else float(self.p_values.min())

    @property
    def reliable(self) -> NDArray[np.bool_]:
        if self.p_values is None:
            return np.zeros(self.wave.mean_uv.shape, bool)
        return self.p_values < ALPHA

    @property
    def peak(self) -> Peak | None:
        """The largest deflection in a reliable cluster. Noise, with no such cluster, has none."""
        if not self.reliable.any():
            return None
        sizes_uv = np.abs(self.wave.mean_uv) * self.reliable
        # On a cap, a poor electrode's noise would make its deflection the largest.
        if len(sizes_uv) >= _FEWEST_CHANNELS_OF_A_CAP and sizes_uv[~self.wave.is_noisy].any():
            sizes_uv[self.wave.is_noisy] = 0
        channel, sample = np.unravel_index(sizes_uv.argmax(), sizes_uv.shape)
        return Peak(int(channel), int(sample))


@dataclass(frozen=True, slots=True, eq=False)
class Averages:
    times_s: Floats
    channels: list[str]
    classes: list[str]
    waves: list[Wave]  # One for each label that has enough epochs.
    difference: Difference | None  # The last class minus the first.


def average(name: str, epochs_uv: NDArray[np.float32]) -> Wave:
    """`epochs_uv` has shape (n_epochs, n_channels, n_times), and at least two epochs."""
    count = len(epochs_uv)
    error_uv = epochs_uv.std(axis=0, ddof=1, dtype=np.float64) / np.sqrt(count)
    margin_uv = stats.t.ppf(1 - ALPHA / 2, count - 1) * error_uv
    return Wave(name, count, epochs_uv.mean(axis=0, dtype=np.float64), margin_uv)


def difference(
    name: str, epochs_uv: NDArray[np.float32], times_s: Floats, trials: pd.DataFrame
) -> Difference | None:
    """Label 1 minus label 0, tested from onset on; None if either has too few epochs."""
    is_positive = trials["label"].to_numpy() == 1
    if min(is_positive.sum(), (~is_positive).sum()) < MIN_EPOCHS:
        return None
    positive, negative = average("", epochs_uv[is_positive]), average("", epochs_uv[~is_positive])
    margin_uv = np.hypot(positive.margin_uv, negative.margin_uv)
    wave = Wave(name, len(trials), positive.mean_uv - negative.mean_uv, margin_uv)
    shuffler = LabelShuffler(trials["label"], trials["unit"], trials["stratum"])
    if not shuffler.can_reach_alpha:
        return Difference(wave, None)
    labelings = np.vstack([is_positive, shuffler.draw(DRAWS)])
    p_values = np.ones_like(wave.mean_uv)
    p_values[:, times_s >= 0] = cluster_p_values(_z_scores(epochs_uv[..., times_s >= 0], labelings))
    return Difference(wave, p_values)


def cluster_p_values(z_by_channel: Iterable[Floats]) -> Floats:
    """Compare each cluster under the first labeling with the largest under each of the others.

    Each channel has shape (n_labelings, n_times). MNE's cluster tests cannot keep a shuffle
    within runs, or alike across repetitions.

    References
    ----------
    Maris & Oostenveld (2007), J. Neurosci. Methods 164, 177-190.
    """
    observed, largest = [], np.zeros(1)
    for masses in map(_cluster_masses, z_by_channel):
        observed.append(masses[0])
        largest = np.maximum(largest, masses.max(axis=1))
    distinct, places = np.unique(observed, return_inverse=True)
    return np.array([permutation_p(mass, largest[1:]) for mass in distinct])[places]


def _z_scores(epochs_uv: NDArray[np.float32], labelings: NDArray[np.int16]) -> Iterator[Floats]:
    positives = labelings.sum(axis=1, keepdims=True)
    weights = np.where(labelings, 1 / positives, -1 / (labelings.shape[1] - positives))
    weights = weights.astype(np.float32)
    for channel_uv in epochs_uv.transpose(1, 0, 2):
        differences_uv = weights @ np.ascontiguousarray(channel_uv)
        spread_uv = np.maximum(differences_uv.std(axis=0), np.finfo(np.float32).tiny)
        yield (differences_uv - differences_uv.mean(axis=0)) / spread_uv


def _cluster_masses(z: Floats) -> Floats:
    """For each point, the sum of z² over its run beyond the threshold; shape (n, n_times)."""
    side = np.sign(z) * (np.abs(z) > CLUSTER_THRESHOLD_Z)
    starts = np.diff(side, axis=1, prepend=np.nan) != 0
    cluster = np.cumsum(starts).reshape(z.shape)
    return np.bincount(cluster.ravel(), ((z * side) ** 2).ravel())[cluster]
