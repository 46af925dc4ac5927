"""Oddball recordings with a wave that NumPy plants, apart from flipmark's own simulator."""

import numpy as np

from tests.support.formats import SCALP, noise_uv, write_recording

RATE_HZ = 128
LATENCY_S, WIDTH_S = 0.45, 0.13


def oddball(seed=0, events=60, size_uv=10.0, noise=0.3, channels=SCALP, interval_s=1.5):
    """Channel → samples, and the events as notes. Every fifth is a target, with a slow wave."""
    rng = np.random.default_rng(seed)
    samples = (RATE_HZ * (3 + np.cumsum(rng.uniform(0.93, 1.07, events) * interval_s))).astype(int)
    labels = rng.permutation(np.where(np.arange(events) % 5, "standard", "target"))
    count = (samples[-1] // RATE_HZ + 4) * RATE_HZ
    waves_uv, times_s = np.zeros(count), np.arange(round(1.2 * RATE_HZ)) / RATE_HZ
    for sample in samples[labels == "target"]:
        waves_uv[sample : sample + times_s.size] += size_uv * np.exp(
            -0.5 * ((times_s - LATENCY_S) / WIDTH_S) ** 2
        )
    eeg_uv = {name: noise * x + waves_uv for name, x in noise_uv(count, seed, channels).items()}
    return eeg_uv, [(s / RATE_HZ, 0, str(label)) for s, label in zip(samples, labels, strict=True)]


def write_oddball(path, seed=0, **settings):
    eeg_uv, notes = oddball(seed, **settings)
    return write_recording(path, eeg_uv, RATE_HZ, notes=notes)
