"""Computes global field synchronisation (GFS), and cleans the EEG for it.

Koenig et al. (2001), Schizophrenia Research 51, 13-22, defined it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal, special

from flipmark.analysis.processing.filtering import Filter, filtered

Floats = NDArray[np.float64]

BAND_HZ = (14.0, 25.0)
PASS_BAND_HZ = (1.0, 55.0)
EPOCH_S = 2.0

_FRONTAL = ("fp1", "fp2", "fpz", "af7", "af8", "af3", "af4")
_BLINK_BELOW_HZ = 10.0
_BLINK_HALF_S = 0.2
_BLINK_LEAST_UV, _BLINK_LEAST_SD = 30.0, 5.0
_LEAST_BLINKS = 3


def band_spectra(epochs: Floats, rate_hz: float) -> NDArray[np.complex128]:
    """Return the Hann-windowed Fourier coefficients within `BAND_HZ`, along the last axis."""
    length = epochs.shape[-1]
    hz = np.fft.rfftfreq(length, 1 / rate_hz).round(1)
    spectra = np.fft.rfft(epochs * signal.get_window("hann", length))
    return spectra[..., (hz >= BAND_HZ[0]) & (hz <= BAND_HZ[1])]


def gfs(spectra: NDArray[np.complex128]) -> Floats:
    """Compute global field synchronisation, averaged over the band.

    It is |E1 - E2| / (E1 + E2), for the eigenvalues of the channels' points in the complex plane.
    `spectra` has shape (..., n_channels, n_frequencies). The result is 1 where all channels are in
    phase or in opposite phase, and NaN where all are the same.
    """
    points = spectra - spectra.mean(axis=-2, keepdims=True)
    # The difference and the sum of the eigenvalues of the points' 2 x 2 covariance.
    difference, total = np.abs((points**2).sum(axis=-2)), (np.abs(points) ** 2).sum(axis=-2)
    return (difference / np.where(total > 0, total, np.nan)).mean(axis=-1)


def noise_floor(channel_count: int) -> float:
    """Return the mean GFS of independent channels of equal power.

    For n channels, their GFS² follows the distribution Beta(1, n / 2 - 1).
    """
    return float(special.gamma(1.5) / special.poch(max(channel_count, 2) / 2, 0.5))


def pass_band_hz(rate_hz: float) -> tuple[float, float]:
    """Return the edges of the EEG's band-pass, with the upper one below the Nyquist frequency."""
    return PASS_BAND_HZ[0], min(PASS_BAND_HZ[1], 0.45 * rate_hz)


def referenced_and_filtered(eeg_uv: Floats, rate_hz: float) -> Floats:
    """Reference EEG of shape (n_channels, n_times) to the common average, and band-pass it."""
    eeg_uv = eeg_uv - eeg_uv.mean(axis=0)
    eeg_uv -= eeg_uv.mean(axis=1, keepdims=True)
    return zero_phase(eeg_uv, rate_hz, pass_band_hz(rate_hz), order=4)


def without_blinks(eeg_uv: Floats, rate_hz: float, names: Sequence[str]) -> tuple[Floats, int]:
    """Project out the blinks' first principal component; also return how many there were.

    It goes from every sample, not only from the blinks: otherwise GFS would follow the blink
    rate, which follows the film.
    """
    slow_uv = zero_phase(eeg_uv, rate_hz, _BLINK_BELOW_HZ, order=4)
    frontal = [row for row, name in enumerate(names) if name.lower() in _FRONTAL]
    sizes_uv = np.abs(slow_uv[frontal] if frontal else slow_uv)
    size_uv = sizes_uv[np.quantile(sizes_uv, 0.995, axis=1).argmax()]
    least_uv = max(_BLINK_LEAST_UV, _BLINK_LEAST_SD * 1.4826 * float(np.median(size_uv)))
    half = round(_BLINK_HALF_S * rate_hz)
    peaks = signal.find_peaks(size_uv, height=least_uv, distance=2 * half)[0]
    if len(peaks) < _LEAST_BLINKS:
        return eeg_uv, 0
    blinks = [slow_uv[:, max(0, peak - half) : peak + half] for peak in peaks]
    # With equal weights, so that one jolt of a cable does not outvote them.
    scatter = sum(blink @ blink.T / np.sum(blink**2) for blink in blinks)
    pattern = np.linalg.eigh(scatter)[1][:, -1]
    return eeg_uv - np.outer(pattern, pattern @ eeg_uv), len(peaks)


def zero_phase(values: Floats, rate_hz: float, cutoff_hz: Any, order: int) -> Floats:
    """Apply a Butterworth low-pass, or with two cut-offs a band-pass, forwards and backwards."""
    low_hz, high_hz = cutoff_hz if np.ndim(cutoff_hz) else (None, cutoff_hz)
    return filtered(values, rate_hz, Filter(low_hz, high_hz, order, 2 / np.min(cutoff_hz)))
