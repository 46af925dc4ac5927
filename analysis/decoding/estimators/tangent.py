"""The default's Riemannian half: ERP covariances in three bands, in the tangent space.

References
----------
Barachant & Congedo (2014), A Plug&Play P300 BCI Using Information Geometry, arXiv:1409.0107.
"""

import numpy as np
from pyriemann.geometry.tangentspace import tangent_space

from flipmark.analysis.decoding.estimators.signals import Floats, loaded, spatial_covariances
from flipmark.analysis.processing.filtering import Filter, filtered
from flipmark.threads import in_threads

BANDS_HZ = ((0.5, 5.0), (4.0, 12.0), (10.0, 22.0))
_LOAD = 0.05


def band_filters(times: int, rate_hz: float) -> Floats:
    """Make a zero-phase filter a band, as matrices (n_bands, n_times, n_times) for the epochs."""
    highest_hz = 0.45 * rate_hz
    filters = []
    for low_hz, high_hz in BANDS_HZ:
        band_hz = min(low_hz, highest_hz / 2), min(high_hz, highest_hz)
        filters.append(filtered(np.eye(times), rate_hz, Filter(*band_hz, 2, 4 / rate_hz)))
    centred = np.array(filters)
    return centred - centred.mean(axis=-1, keepdims=True)


def erp_covariances(epochs: Floats, prototypes: Floats, filters: Floats) -> Floats:
    """Compute covariances (n_bands, n_trials, n, n) of each epoch stacked under `prototypes`."""
    above = np.broadcast_to(prototypes, (len(epochs), *prototypes.shape))
    stacked = np.concatenate([above, epochs], axis=1)
    return np.array(in_threads(lambda f: loaded(spatial_covariances(stacked @ f), _LOAD), filters))


def tangent_vectors(covariances: Floats, references: Floats) -> Floats:
    """Map each band's covariances to the tangent space at its reference, side by side."""
    bands = zip(covariances, references, strict=True)
    return np.hstack(in_threads(lambda band: tangent_space(*band), bands))
