"""The default's linear half: block-Toeplitz LDA on denoised templates, at several latencies."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, ndimage
from scipy.special import logsumexp

from flipmark.analysis.decoding.estimators.signals import (
    Floats,
    class_means,
    loaded,
    matrix_power,
    spatial_covariances,
    whitener,
)
from flipmark.analysis.decoding.estimators.toeplitz import toeplitz_covariance

_OWN_NOISE_SHARE, _OWN_NOISE_POWER = 0.5, -0.75
_LOAD, _TAPER_POWER = 0.15, 3
# Gabor atoms, and how far their signal-to-noise ratios are averaged before each is judged.
_ATOM_SD_S, _ATOM_STEP_HZ, _ATOM_STEP_SAMPLES = 0.05, 1.5, 2
_NEIGHBOURS_SD_S, _NEIGHBOURS_SD_HZ = 0.06, 1.8
_NOISE_RATIO, _LEAST_GAIN = 1.5, 0.05
_JITTER_SD_S = 0.012
_SHIFTS_SD = np.linspace(-1.5, 1.5, 5)


def noise_weighted(epochs: Floats) -> Floats:
    """Turn each whitened epoch down in the directions in which it is itself noisy."""
    typical = (1 - _OWN_NOISE_SHARE) * np.eye(epochs.shape[1])
    noise = _OWN_NOISE_SHARE * spatial_covariances(epochs) + typical
    return matrix_power(noise, _OWN_NOISE_POWER) @ epochs


def fit_templates(epochs: Floats, labels: NDArray[Any], rate_hz: float) -> tuple[Floats, Floats]:
    """Fit a matched filter for each class and latency.

    Returns weights (n_classes, n_shifts, n_channels, n_times) and offsets (n_classes, n_shifts).
    Each class is measured from the commonest, whose own evidence is therefore 0.
    """
    counts, means = np.bincount(labels), class_means(epochs, labels)
    usual, size = counts.argmax(), epochs[0].size
    noise = toeplitz_covariance(epochs - means[labels], _TAPER_POWER)
    noise = loaded(noise.reshape(size, size), _LOAD).reshape(noise.shape)
    factor = linalg.cho_factor(noise.reshape(size, size))
    log_priors = -0.5 * _SHIFTS_SD**2 - logsumexp(-0.5 * _SHIFTS_SD**2)
    weights = np.zeros((len(counts), len(_SHIFTS_SD), *epochs.shape[1:]))
    offsets = np.tile(log_priors, (len(counts), 1))
    for label in np.flatnonzero(np.arange(len(counts)) != usual):
        noise_of_mean = noise * (1 / counts[label] + 1 / counts[usual])
        template = _denoised(means[label] - means[usual], noise_of_mean, rate_hz)
        matched = linalg.cho_solve(factor, template.ravel()).reshape(template.shape)
        for index, shift in enumerate(_SHIFTS_SD * _JITTER_SD_S * rate_hz):
            weights[label, index] = ndimage.shift(matched, (0, shift))
        offsets[label] -= (
            np.tensordot(weights[label], means[usual]) + np.vdot(matched, template) / 2
        )
    return weights, offsets


def template_evidence(epochs: Floats, weights: Floats, offsets: Floats) -> Floats:
    """Compute log-likelihoods (n_trials, n_classes), with the latency summed out."""
    return logsumexp(np.tensordot(epochs, weights, axes=([1, 2], [2, 3])) + offsets, axis=-1)


def _denoised(wave: Floats, noise: Floats, rate_hz: float) -> Floats:
    """Shrink the difference wave wherever in space, time and frequency it is only noise.

    With few targets most of an LDA's error comes from the noise in this wave.
    """
    in_time = np.einsum("ctcs->ts", noise)
    directions = np.linalg.svd(wave @ whitener(in_time))[0]
    noises = np.einsum("ck,ctds,dk->kts", directions, noise, directions, optimize=True)

    times_s = np.arange(wave.shape[-1]) / rate_hz
    centres_s, bands_hz = times_s[::_ATOM_STEP_SAMPLES], np.arange(0, rate_hz / 2, _ATOM_STEP_HZ)
    windows = np.exp(-0.5 * ((times_s - centres_s[:, None]) / _ATOM_SD_S) ** 2)
    carriers = np.exp(2j * np.pi * np.outer(bands_hz, times_s))
    atoms = (windows[:, None] * carriers).reshape(-1, len(times_s))

    parts = directions.T @ wave @ atoms.T
    ratios = np.abs(parts) ** 2 / ((atoms @ noises) * atoms.conj()).sum(axis=-1).real
    reach = (0, _NEIGHBOURS_SD_S * rate_hz / _ATOM_STEP_SAMPLES, _NEIGHBOURS_SD_HZ / _ATOM_STEP_HZ)
    ratios = ndimage.gaussian_filter(ratios.reshape(len(wave), len(centres_s), -1), reach)
    gains = np.maximum(_LEAST_GAIN, 1 - _NOISE_RATIO / np.maximum(ratios, _NOISE_RATIO))
    kept = (gains.reshape(parts.shape) * parts) @ atoms.conj()
    return directions @ (kept.real / (np.abs(atoms) ** 2).sum(axis=0))
