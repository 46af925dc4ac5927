"""Measures how a window's variance is spread over frequency."""

import math
from collections.abc import Mapping

import numpy as np
import pywt
from scipy import fft

from flipmark.analysis.measures.features.signals import PerSignal, Signals, mean_square

BANDS_HZ = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 12.0),
    "beta": (12.0, 30.0),
    "gamma": (30.0, 100.0),
}
_HAAR_APPROXIMATION_HZ = 4.0


def usable_bands(rate_hz: float, n_times: int) -> tuple[dict[str, slice], list[str]]:
    """Return each band's bins of the spectrum, and a note on each that is cut or left out."""
    frequencies_hz, nyquist_hz = np.arange(n_times // 2 + 1) * rate_hz / n_times, rate_hz / 2
    bins, notes = {}, []
    for band, (low_hz, high_hz) in BANDS_HZ.items():
        first, stop = np.searchsorted(frequencies_hz, [low_hz, high_hz])
        name = f"The {band} band ({low_hz:g}–{high_hz:g} Hz)"
        if low_hz >= nyquist_hz:
            notes.append(f"{name} lies above the Nyquist rate, {nyquist_hz:g} Hz, and is left out.")
        elif first == stop:
            notes.append(f"{name} is too narrow for windows this short, and is left out.")
        else:
            bins[band] = slice(first, stop)
            if high_hz > nyquist_hz:
                notes.append(f"{name} is cut at the Nyquist rate, {nyquist_hz:g} Hz.")
    return bins, notes


def band_powers(signals: Signals, bins: Mapping[str, slice]) -> dict[str, PerSignal]:
    """Return each signal's power in each band, as a share of its variance.

    A Hann taper keeps strong slow waves from leaking into the weak fast bands.
    """
    taper = np.hanning(len(signals) + 1)[:-1]
    power = _power_by_bin(signals * (taper / np.sqrt(np.mean(taper**2)))[:, np.newaxis])
    return {band: power[own].sum(axis=0) for band, own in bins.items()}


def spectral_entropy(signals: Signals) -> PerSignal:
    """Return the Shannon entropy of each periodogram: 0 for one line, 1 for a level spectrum.

    Inouye et al. (1991), Electroenceph. Clin. Neurophysiol. 79, 204-210.
    """
    shares = np.maximum(_power_by_bin(signals), 1e-300)  # They add up to the variance, 1.
    return -np.einsum("fs,fs->s", shares, np.log(shares)) / math.log(len(shares))


def haar_energies(signals: Signals, rate_hz: float) -> dict[str, PerSignal]:
    """Return each signal's energy a sample in each level of its Haar wavelet transform.

    `d1` holds the fastest details, and the last level what is left below 4 Hz.
    """
    wanted = round(math.log2(rate_hz / 2 / _HAAR_APPROXIMATION_HZ))
    levels = max(1, min(wanted, int(math.log2(len(signals)))))
    parts = pywt.wavedec(signals, "haar", mode="periodization", level=levels, axis=0)
    names = [*(f"d{level}" for level in range(1, levels + 1)), f"a{levels}"]
    return {
        name: mean_square(part) * len(part) / len(signals)
        for name, part in zip(names, reversed(parts), strict=True)
    }


def _power_by_bin(signals: Signals) -> Signals:
    """Return the one-sided power spectrum, whose bins add up to the mean square."""
    spectrum = fft.rfft(signals, axis=0, norm="forward")
    power = spectrum.real**2 + spectrum.imag**2
    power[1 : (len(signals) + 1) // 2] *= 2
    return power
