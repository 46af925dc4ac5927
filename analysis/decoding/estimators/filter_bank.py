"""Covariances of several bands, each in its Riemannian tangent space.

References
----------
Barachant et al. (2013), Neurocomputing 112, 172-178.
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator, TransformerMixin

from flipmark.analysis.decoding.estimators.signals import Floats, loaded

_LOAD = 0.01  # Cleaning removes components, which leaves the covariances singular.
_MOST_FOR_THE_MEAN = 200
_WINDOWS_AT_ONCE = 256


class FilterBankTangent(TransformerMixin, BaseEstimator):
    """Turns windows (n_windows, n_channels, n_times) into tangent vectors, band by band.

    A band above the Nyquist rate is left out.
    """

    def __init__(self, rate_hz: float, bands_hz: Sequence[tuple[float, float]]) -> None:
        self.rate_hz = rate_hz
        self.bands_hz = bands_hz

    def fit(self, windows: NDArray[Any], y: object = None) -> Self:
        """Find each band's mean covariance, at which its tangent space touches."""
        some = windows[:: -(-len(windows) // _MOST_FOR_THE_MEAN)]
        metric = {"mean": "logeuclid", "map": "riemann"}  # A mean that needs no iteration.
        self.spaces_ = [TangentSpace(metric).fit(band) for band in self._covariances(some)]
        return self

    def transform(self, windows: NDArray[Any]) -> Floats:
        """Return the bands' tangent vectors side by side, with a row for each window."""

        def vectors(piece: NDArray[Any]) -> Floats:
            """Join the tangent vectors of every band, for some of the windows."""
            bands = zip(self.spaces_, self._covariances(piece), strict=True)
            return np.hstack([space.transform(band) for space, band in bands])

        pieces = np.array_split(windows, -(-len(windows) // _WINDOWS_AT_ONCE))
        return np.vstack([vectors(piece) for piece in pieces])

    def _covariances(self, windows: NDArray[Any]) -> list[Floats]:
        """Compute each band's spatial covariances from the windows' spectra."""
        times = windows.shape[-1]
        spectra = np.fft.rfft(windows.astype(np.float64)) / times
        frequencies_hz = np.fft.rfftfreq(times, 1 / self.rate_hz)
        bins = [(low <= frequencies_hz) & (frequencies_hz < high) for low, high in self.bands_hz]
        bands = (spectra[..., own] for own in bins if own.any())
        return [loaded((band @ band.conj().swapaxes(1, 2)).real, _LOAD) for band in bands]
