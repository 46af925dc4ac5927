"""Simulates skin conductance and the pulse wave, each as a stream of its own."""

import math

import numpy as np
from numpy.typing import NDArray

from flipmark.acquisition.simulation.responses import bump
from flipmark.acquisition.simulation.stream import SimulatedStream
from flipmark.acquisition.simulation.video.highlights import Arousal

SCR_US, SCR_LAG_S = 0.5, 2.0
SPONTANEOUS_SCR_US, SPONTANEOUS_SCRS_PER_MIN = 0.15, 3.0
HEART_RISE_BPM, HEART_LAG_S = 4.0, 1.0

_SCR_RISE_S, _SCR_DECAY_S = 0.75, 4.0
_SCR_OVER_S = 90.0  # By then less is left of one than a float32 resolves.
_HEART_RAMP_S = 3.0
_HEART_WAVES_HZ, _HEART_WAVES_BPM = (0.25, 0.1, 0.02), (2.0, 1.5, 1.5)
_FASTEST_BPM = 180.0


class SkinConductance(SimulatedStream):
    """Generates skin conductance, with a response to each highlight and some by chance."""

    def __init__(self, arousal: Arousal, seed: tuple[int, ...]) -> None:
        super().__init__("GSR", 32.0, "microsiemens")
        self._arousal = arousal
        self._rng = np.random.default_rng(seed)
        self._noise_rng = np.random.default_rng((*seed, 1))
        self._level_us = self._rng.uniform(3.0, 10.0)
        self._drift_hz = self._rng.uniform(0.5, 1.5) / 600
        self._spontaneous = [(0.0, 0.0)]  # Onsets and heights.

    def generate(self, n_samples: int) -> NDArray[np.float32]:
        """Return the next samples in microsiemens, shape (n_samples, 1)."""
        rate_hz = self.header.nominal_rate_hz
        times_s = self._next_times_s(n_samples)
        end_s = self._next_sample / rate_hz
        while (last_s := self._spontaneous[-1][0]) < end_s:
            wait_s = self._rng.exponential(60 / SPONTANEOUS_SCRS_PER_MIN)
            self._spontaneous.append((last_s + wait_s, self._rng.gamma(4, SPONTANEOUS_SCR_US / 4)))
        evoked = [(e.start_s + SCR_LAG_S, SCR_US * e.gain) for e in self._arousal.episodes]
        signal_us = self._level_us * (1 + 0.05 * np.sin(2 * np.pi * self._drift_hz * times_s))
        signal_us += self._noise_rng.normal(0, 0.002, n_samples)
        for onset_s, height_us in (*self._spontaneous, *evoked):
            if end_s - n_samples / rate_hz - _SCR_OVER_S < onset_s < end_s:
                signal_us += height_us * _response(times_s - onset_s)
        return signal_us[:, None].astype(np.float32)


class Pulse(SimulatedStream):
    """Generates a pulse wave, whose rate rises during each highlight."""

    def __init__(self, arousal: Arousal, seed: tuple[int, ...]) -> None:
        super().__init__("PPG", 128.0, "")
        self._arousal = arousal
        self._rng = np.random.default_rng(seed)
        self._resting_bpm = self._rng.uniform(60.0, 80.0)
        self._waves_hz = self._rng.uniform(0.8, 1.2, 3) * _HEART_WAVES_HZ
        self._phases = self._rng.random(3)
        self._beats = 0.0

    def generate(self, n_samples: int) -> NDArray[np.float32]:
        """Return the next samples in arbitrary units, shape (n_samples, 1)."""
        rate_hz = self.header.nominal_rate_hz
        times_s = self._next_times_s(n_samples)
        waves = np.sin(2 * np.pi * (times_s[:, None] * self._waves_hz + self._phases))
        heart_bpm = self._resting_bpm + waves @ _HEART_WAVES_BPM
        heart_bpm += HEART_RISE_BPM * self._arousal.level(times_s - HEART_LAG_S, _HEART_RAMP_S)
        beats = np.cumsum([self._beats, *np.minimum(heart_bpm, _FASTEST_BPM) / 60 / rate_hz])
        self._beats, phase = beats[-1], beats[:-1] % 1
        # The systolic peak, the reflected wave on its flank, and breathing.
        pulse = bump(phase - 0.2, 0.2) + 0.4 * bump(phase - 0.48, 0.35) + 0.1 * waves[:, 0]
        pulse += self._rng.normal(0, 0.01, n_samples)
        return np.asarray(pulse[:, None], dtype=np.float32)


SENSORS = {"GSR": SkinConductance, "PPG": Pulse}  # By the stream's type.


def _response(since_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return a skin conductance response of height 1, as a difference of two exponentials."""
    since_s = np.maximum(since_s, 0)
    peak_s = math.log(_SCR_DECAY_S / _SCR_RISE_S) / (1 / _SCR_RISE_S - 1 / _SCR_DECAY_S)
    peak = math.exp(-peak_s / _SCR_DECAY_S) - math.exp(-peak_s / _SCR_RISE_S)
    return (np.exp(-since_s / _SCR_DECAY_S) - np.exp(-since_s / _SCR_RISE_S)) / peak
