"""Simulates a beta rhythm in one phase all over the head, which arousal desynchronises."""

import numpy as np
from numpy.typing import NDArray

from flipmark.acquisition.simulation.responses import ramp
from flipmark.acquisition.simulation.scalp import topography
from flipmark.acquisition.simulation.video.highlights import Arousal
from flipmark.devices import DeviceProfile

BETA_BAND_HZ = (13.0, 26.0)
BETA_RMS_UV = 2.2  # On the strongest channel. It gives the mean GFS of Han et al. (2017).
BETA_CV = 0.1  # Between participants.
UNLOCKED_SHARE = 0.45  # Of the rhythm's power, in a typical highlight.

_HOP_S = 2.0
_DELAY_S, _RAMP_S = 0.5, 1.0  # The delay lets the session's start be heard late.
_WIDTH_DEG = 60.0


class BetaRhythm:
    """Generates the rhythm, at a power that arousal leaves as it is.

    As in the background, a sample depends on its index and the seed, not on the chunks.
    """

    def __init__(self, profile: DeviceProfile, arousal: Arousal, seed: tuple[int, ...]) -> None:
        self._arousal, self._seed, self._rate_hz = arousal, seed, profile.rate_hz
        self._hop = round(_HOP_S * profile.rate_hz)
        # Front against back: what all channels share would go with the average reference.
        front, back = (topography(profile.eeg_labels, [c], _WIDTH_DEG) for c in ("AFz", "POz"))
        rms_uv = BETA_RMS_UV * np.random.default_rng(seed).gamma(BETA_CV**-2, BETA_CV**2)
        self._weights_uv = rms_uv * (front - back) / np.abs(front - back).max()
        hz = np.fft.rfftfreq(2 * self._hop, 1 / profile.rate_hz)
        in_band = (hz >= BETA_BAND_HZ[0]) & (hz <= BETA_BAND_HZ[1])
        self._gains = in_band * np.sqrt(self._hop / in_band.sum())
        self._window = np.sin(np.pi * (np.arange(2 * self._hop) + 0.5) / (2 * self._hop))

    def add_to(self, signal_uv: NDArray[np.float64], first_sample: int) -> None:
        """Add the rhythm, in place, to EEG of shape (n_samples, n_channels) from `first_sample`."""
        times_s = (first_sample + np.arange(len(signal_uv))) / self._rate_hz
        presence = ramp((times_s - self._arousal.session_start_s - _DELAY_S) / _RAMP_S)[:, None]
        if not presence.any():
            return
        rhythm = self._noise(first_sample, len(times_s), 1)
        unlocked = np.minimum(UNLOCKED_SHARE * self._arousal.level(times_s), 1)[:, None]
        if unlocked.any():
            own = self._noise(first_sample, len(times_s), len(self._weights_uv))
            rhythm = np.sqrt(1 - unlocked) * rhythm + np.sqrt(unlocked) * own
        signal_uv += presence * rhythm * self._weights_uv

    def _noise(self, first: int, n_samples: int, n_sources: int) -> NDArray[np.float64]:
        """Return independent beta noises of variance 1, shape (n_samples, n_sources)."""
        hop = self._hop
        indices = range(first // hop, (first + n_samples - 1) // hop + 2)
        white = np.array(
            [
                np.random.default_rng((*self._seed, n_sources, index)).standard_normal(
                    (n_sources, 2 * hop)
                )
                for index in indices
            ]
        )
        segments = np.fft.irfft(np.fft.rfft(white) * self._gains) * self._window
        hops = segments[:-1, :, hop:] + segments[1:, :, :hop]
        return np.concatenate(hops, axis=1).T[first % hop :][:n_samples]
