"""Tests participants' waves against 0, in clusters over time and neighbouring electrodes."""

import warnings
from dataclasses import dataclass

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from flipmark.analysis.statistics.intervals import critical_t

FEWEST_PARTICIPANTS = 6  # With five, the best of the 16 pairs of signs has p = 0.06.
PERMUTATIONS = 1024

_FEWEST_NEIGHBOURING = 8


@dataclass(frozen=True, slots=True, eq=False)
class ScalpCluster:
    """Points that pass the threshold together: their mask (n_channels, n_times), sign and p."""

    points: NDArray[np.bool_]
    sign: int
    p_value: float


def neighbours_of(info: mne.Info) -> sparse.csr_array | None:
    """Tell which electrodes adjoin; None if they are too few, or their places are unknown."""
    places_m = np.array([channel["loc"][:3] for channel in info["chs"]])
    are_placed = np.nan_to_num(places_m).any(axis=1).all()
    distinct_count = len(np.unique(places_m, axis=0))
    if not are_placed or distinct_count < max(len(places_m), _FEWEST_NEIGHBOURING):
        return None
    with mne.use_log_level("error"):
        return mne.channels.find_ch_adjacency(info, "eeg")[0]


def scalp_clusters(
    waves: NDArray[np.float64], neighbours: sparse.csr_array | None
) -> tuple[NDArray[np.float64], list[ScalpCluster]]:
    """Flip the signs of whole participants, and compare each cluster's sum of t with the largest.

    Parameters
    ----------
    waves : ndarray, shape (n_participants, n_channels, n_times)
    neighbours : sparse array, shape (n_channels, n_channels), or None
        With None, clusters extend over time only.

    Returns
    -------
    t : ndarray, shape (n_channels, n_times)
    clusters : list of ScalpCluster
        From the smallest p-value.

    References
    ----------
    Maris & Oostenveld (2007), J. Neurosci. Methods 164, 177-190.
    """
    adjacency = sparse.eye_array(waves.shape[1]) if neighbours is None else neighbours

    def t_values(values: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return t, and 0 where nothing varies, as on a reference channel."""
        return np.nan_to_num(mne.stats.ttest_1samp_no_p(values), posinf=0, neginf=0)

    with warnings.catch_warnings(action="ignore"):  # Such as that no point passes the threshold.
        t, masks, p_values, _ = mne.stats.spatio_temporal_cluster_1samp_test(
            waves.transpose(0, 2, 1),
            threshold=float(critical_t(len(waves))),
            n_permutations=PERMUTATIONS,
            stat_fun=t_values,
            adjacency=sparse.coo_array(adjacency),
            out_type="mask",
            buffer_size=None,
            rng=0,
            verbose="error",
        )
    found = [
        ScalpCluster(mask.T, int(np.sign(t[mask].sum())), float(p_value))
        for mask, p_value in zip(masks, p_values, strict=True)
    ]
    return t.T, sorted(found, key=lambda cluster: cluster.p_value)
