"""Measures rhythms in single trials: spectra, band power, SNR and wavelets.

Trials have the shape (n_trials, n_channels, n_times), in µV.
"""

import mne
import numpy as np
from numpy.typing import NDArray
from scipy.signal import detrend, get_window, periodogram

Floats = NDArray[np.float64]

SKIPPED_BINS, NEIGHBOUR_BINS = 1, 5  # On each side of the frequency whose SNR is taken.
FEWEST_CYCLES = 3.0

_TAPER = ("tukey", 0.25)  # It keeps slow waves from leaking, and weights nearly all samples alike.
_BAND_FREQUENCIES = 5


def power_density(trials_uv: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Return the frequencies in Hz, and each trial's power at them in µV²/Hz."""
    return periodogram(trials_uv, rate_hz, _TAPER, detrend="linear")


def band_power_uv2(at_hz: Floats, density: Floats, band_hz: tuple[float, float]) -> Floats:
    """Add up the power of a band's bins, or of the nearest if it has none.

    Bins on its ends count, as they do between MNE's `fmin` and `fmax`.
    """
    inside = (at_hz >= band_hz[0] - 1e-9) & (at_hz <= band_hz[1] + 1e-9)
    inside[np.abs(at_hz - np.mean(band_hz)).argmin()] = True
    return density[..., inside].sum(axis=-1) * at_hz[1]


def signal_and_noise(trials_uv: Floats, rate_hz: float, frequency_hz: float) -> Floats:
    """Return the power at a frequency and the mean of its neighbours', along a last axis of two.

    The bins are laid around the frequency itself. The Hann window keeps a strong rhythm nearby
    from leaking in, and spreads the frequency's own power only into the bins that are skipped.
    """
    count = trials_uv.shape[-1]
    side = np.arange(NEIGHBOUR_BINS) + SKIPPED_BINS + 1
    around_hz = frequency_hz + np.append(-side, side) * rate_hz / count
    at_hz = [frequency_hz, *around_hz[(around_hz > rate_hz / count) & (around_hz < rate_hz / 2)]]
    waves = np.exp(-2j * np.pi * np.outer(np.arange(count) / rate_hz, at_hz))
    power = np.abs(detrend(trials_uv) * get_window("hann", count) @ waves) ** 2
    return np.stack([power[..., 0], power[..., 1:].mean(axis=-1)], axis=-1)


def decibels(pairs: Floats) -> Floats:
    """Return the ratio of the two values along the last axis in dB, and keep that axis."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(pairs[..., :1] / pairs[..., 1:])


def band_frequencies_hz(band_hz: tuple[float, float]) -> Floats:
    """Return the frequencies at which wavelets sample a band."""
    return np.linspace(*band_hz, _BAND_FREQUENCIES)


def cycles_at(frequencies_hz: Floats) -> Floats:
    """Return each wavelet's number of cycles: those of half a second, and at least three."""
    return np.maximum(FEWEST_CYCLES, frequencies_hz / 2)


def wavelet_reach_s(lowest_hz: float, sds: float = 5) -> float:
    """Return how far the longest wavelet extends on each side. MNE cuts it off at five SDs."""
    return float(sds * cycles_at(np.array(lowest_hz)) / (2 * np.pi * lowest_hz))


def wavelets(
    trials_uv: Floats, rate_hz: float, frequencies_hz: Floats, kept: slice
) -> NDArray[np.complex128]:
    """Transform by Morlet wavelets, giving (n_trials, n_channels, n_frequencies, n_times kept)."""
    return mne.time_frequency.tfr_array_morlet(
        trials_uv, rate_hz, frequencies_hz, cycles_at(frequencies_hz), decim=kept, verbose="error"
    )
