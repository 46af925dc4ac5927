"""Simulates the EEG that goes on whatever is shown: 1/f noise, alpha, blinks, drift and hum.

It is made of half-overlapping segments, each with its own random stream, so a sample depends
on its index and the seed alone, and not on how the signal is cut into chunks.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flipmark.acquisition.simulation.responses import bump
from flipmark.acquisition.simulation.scalp import correlating_mixer, topography
from flipmark.devices import DeviceProfile

BACKGROUND_RMS_UV = 10.0  # 1/f noise and alpha together, on every channel.
ALPHA_HZ = 10.0
BLINKS_PER_MIN = 8.0
BLINK_UV = 100.0
DRIFT_RMS_UV = 15.0
MAINS_HZ = 50.0
MAINS_UV = 2.0
# The last band takes in all that is faster.
BANDS_HZ = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 64.0),
}

_HOP_S = 2.0
_LOWEST_HZ = 0.5  # Slower changes are the drift's.
_ALPHA_SD_HZ = 0.7
_ALPHA_SHARE_FRONT, _ALPHA_SHARE_BACK = 0.1, 0.4  # Of the background's power.
_CORRELATION_LENGTH_DEG = 70.0
_BLINK_HALF_WIDTH_S = 0.18
_DRIFT_BAND_HZ = (0.002, 0.05)
_DRIFT_WAVES = 8


class _NoiseSegment:
    """Holds two hops of noise and blinks."""

    def __init__(
        self,
        spectrum: NDArray[np.complex128],
        blink_uv: NDArray[np.float64],
        window: NDArray[np.float64],
        band_masks: NDArray[np.bool_],
    ) -> None:
        self._spectrum, self._blink_uv = spectrum, blink_uv
        self._window, self._band_masks = window, band_masks
        self.whole_uv = np.fft.irfft(spectrum, axis=0) * window + blink_uv

    @cached_property
    def parts_uv(self) -> NDArray[np.float64]:
        """Return each band, then the blinks: shape (n_samples, n_bands + 1, n_channels)."""
        bands_uv = np.fft.irfft(self._spectrum[:, None] * self._band_masks[..., None], axis=0)
        return np.concatenate([bands_uv * self._window[:, None], self._blink_uv[:, None]], axis=1)


class Background:
    """Generates the background EEG of one participant, stretch after stretch."""

    def __init__(self, profile: DeviceProfile, seed: tuple[int, ...]) -> None:
        labels = profile.eeg_labels
        self._seed = seed
        self._rate_hz = profile.rate_hz
        self._hop = round(_HOP_S * profile.rate_hz)
        self._mixer = correlating_mixer(labels, _CORRELATION_LENGTH_DEG)
        self._gains_uv = _spectral_gains_uv(profile, 2 * self._hop)
        # The squares of overlapping sine windows sum to 1, which keeps the variance constant.
        self._window = np.sin(np.pi * (np.arange(2 * self._hop) + 0.5) / (2 * self._hop))[:, None]
        self._blink_uv = BLINK_UV * topography(labels, ["Fp1", "Fp2"], 30.0)

        rng = np.random.default_rng(seed)
        self._drift_hz = np.geomspace(*_DRIFT_BAND_HZ, _DRIFT_WAVES)
        self._drift_hz *= rng.uniform(0.8, 1.2, _DRIFT_WAVES)
        phases = np.exp(2j * np.pi * rng.random((_DRIFT_WAVES, len(labels))))
        self._drift_uv = DRIFT_RMS_UV * np.sqrt(2 / _DRIFT_WAVES) * phases
        self._mains_uv = MAINS_UV * rng.uniform(0.5, 1.5, len(labels))

        self._n_hops = 0
        hz = np.fft.rfftfreq(2 * self._hop, 1 / profile.rate_hz)
        band_of = np.digitize(hz, [low for low, _ in BANDS_HZ.values()][1:])
        self._band_masks = band_of[:, None] == np.arange(len(BANDS_HZ))
        self._fading = self._rising = self._segment(0)
        self._ready_uv = np.empty((0, len(labels)))

    def next_uv(
        self, n_samples: int, gains: NDArray[np.float64] | None = None
    ) -> NDArray[np.float64]:
        """Return the next samples, shape (n_samples, n_channels).

        `gains`, shape (n_samples, n_bands + 1, n_channels), scale each band and then the blinks.
        """
        signal_uv = np.empty((n_samples, self._ready_uv.shape[1]))
        filled = 0
        while filled < n_samples:
            if not len(self._ready_uv):
                self._ready_uv = self._next_hop_uv()
            taken = min(n_samples - filled, len(self._ready_uv))
            signal_uv[filled : filled + taken] = self._ready_uv[:taken]
            if gains is not None:
                at = self._hop - len(self._ready_uv)
                parts_uv = self._fading.parts_uv[self._hop + at :][:taken]
                parts_uv = parts_uv + self._rising.parts_uv[at : at + taken]
                extra = gains[filled : filled + taken] - 1
                signal_uv[filled : filled + taken] += (extra * parts_uv).sum(axis=1)
            self._ready_uv = self._ready_uv[taken:]
            filled += taken
        return signal_uv

    def _next_hop_uv(self) -> NDArray[np.float64]:
        """Overlap two segments into the next hop, and add the drift and the hum."""
        times_s = (self._n_hops * self._hop + np.arange(self._hop))[:, None] / self._rate_hz
        self._n_hops += 1
        self._fading, self._rising = self._rising, self._segment(self._n_hops)
        hop_uv = self._fading.whole_uv[self._hop :] + self._rising.whole_uv[: self._hop]
        hop_uv += (np.exp(2j * np.pi * self._drift_hz * times_s) @ self._drift_uv).real
        return hop_uv + np.sin(2 * np.pi * MAINS_HZ * times_s) * self._mains_uv

    def _segment(self, index: int) -> _NoiseSegment:
        """Draw the segment with this number, from a random stream of its own."""
        rng = np.random.default_rng((*self._seed, 1 + index))
        white = rng.standard_normal((2 * self._hop, len(self._mixer))) @ self._mixer.T
        spectrum = np.fft.rfft(white, axis=0) * self._gains_uv
        blink_uv: NDArray[np.float64] = np.zeros((2 * self._hop, len(self._mixer)))
        if rng.random() < BLINKS_PER_MIN / 60 * _HOP_S:
            peak_s = _HOP_S * rng.uniform(0.5, 1.5)
            times_s = np.arange(2 * self._hop) / self._rate_hz
            blink = rng.uniform(0.7, 1.3) * bump(times_s - peak_s, _BLINK_HALF_WIDTH_S)
            blink_uv = np.outer(blink, self._blink_uv)
        return _NoiseSegment(spectrum, blink_uv, self._window, self._band_masks)


def _spectral_gains_uv(profile: DeviceProfile, n_samples: int) -> NDArray[np.float64]:
    """Return what shapes white noise into 1/f plus alpha: (n_frequencies, n_channels)."""
    hz = np.fft.rfftfreq(n_samples, 1 / profile.rate_hz)
    pink = (hz >= _LOWEST_HZ) / np.maximum(hz, _LOWEST_HZ)
    alpha = np.exp(-0.5 * ((hz - ALPHA_HZ) / _ALPHA_SD_HZ) ** 2)
    posterior = topography(profile.eeg_labels, ["O1", "O2"], 50.0)
    share = _ALPHA_SHARE_FRONT + (_ALPHA_SHARE_BACK - _ALPHA_SHARE_FRONT) * posterior
    power = np.outer(pink / pink.sum(), 1 - share) + np.outer(alpha / alpha.sum(), share)
    return BACKGROUND_RMS_UV * np.sqrt(power * n_samples / 2)
