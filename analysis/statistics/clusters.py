"""Runs the cluster permutation test, over time within each channel."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.statistics.permutation import permutation_p

Floats = NDArray[np.float64]

CLUSTER_THRESHOLD_Z = 2.0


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


def permuted_z_scores(
    channels_uv: Iterable[NDArray[np.float32]], labelings: NDArray[np.int16]
) -> Iterator[Floats]:
    """Yield each channel's difference of means under every labeling, in units of their spread.

    Each channel has shape (n_epochs, n_times).
    """
    positives = labelings.sum(axis=1, keepdims=True)
    weights = np.where(labelings, 1 / positives, -1 / (labelings.shape[1] - positives))
    weights = weights.astype(np.float32)
    for channel_uv in channels_uv:
        differences_uv = weights @ np.ascontiguousarray(channel_uv)
        spread_uv = np.maximum(differences_uv.std(axis=0), np.finfo(np.float32).tiny)
        yield (differences_uv - differences_uv.mean(axis=0)) / spread_uv


def _cluster_masses(z: Floats) -> Floats:
    """Give each point the sum of z² over its cluster, with shape (n_labelings, n_times)."""
    side = np.sign(z) * (np.abs(z) > CLUSTER_THRESHOLD_Z)
    starts = np.diff(side, axis=1, prepend=np.nan) != 0
    cluster = np.cumsum(starts).reshape(z.shape)
    return np.bincount(cluster.ravel(), ((z * side) ** 2).ravel())[cluster]
