"""Stage 3: Infomax components that are eyes, electrode pops or white noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from mne.preprocessing import infomax
from scipy import signal, stats

from flipmark.analysis.processing.faster.channels import hurst_exponents
from flipmark.analysis.processing.faster.log import Mask, RemovedComponent, Signals
from flipmark.analysis.processing.faster.scoring import (
    ALPHA_HZ,
    FEWEST_ITEMS,
    Scorer,
    reasons_by_item,
    with_gains,
)

SAMPLES_PER_WEIGHT = 25  # k: C components need k C² samples.
MOST_COMPONENTS = 40
EYES, POPS = "EOG correlation", "spatial kurtosis"

_FITTED_SAMPLES = 12_000  # Or what k asks for, if that is more.
_JUDGED_SAMPLES = 60_000
_RANK_TOLERANCE = 1e-6
_EYE_EDGE_HZ = [6.0, 8.0]
_POP_TIMES = 2.0  # Of the component's range in a quiet epoch.


@dataclass(frozen=True, slots=True, eq=False)
class Decomposition:
    """The matrices of an ICA, between channels in µV and components."""

    unmixing: Signals  # (n_components, n_channels)
    mixing: Signals  # (n_channels, n_components)
    means_uv: Signals  # (n_channels, 1)


def decompose(data_uv: Signals) -> Decomposition | None:
    """Fit Infomax ICA, or return None if there could be too few components to tell an outlier."""
    n_epochs, n_channels, n_times = data_uv.shape
    total = n_epochs * n_times
    count = min(n_channels, math.isqrt(total // SAMPLES_PER_WEIGHT), MOST_COMPONENTS)
    if count < FEWEST_ITEMS:
        return None
    rng = np.random.default_rng(0)
    # Infomax ignores the order of samples, and a random choice cannot beat against a rhythm.
    size = min(total, max(_FITTED_SAMPLES, SAMPLES_PER_WEIGHT * count**2))
    epochs, times = np.divmod(rng.choice(total, size, replace=False), n_times)
    samples_uv = data_uv[epochs, :, times].astype(np.float64)
    means_uv = samples_uv.mean(axis=0)
    variances, axes = np.linalg.eigh(np.cov(samples_uv.T))
    count = min(count, int((variances > _RANK_TOLERANCE * variances[-1]).sum()))
    if count < FEWEST_ITEMS:
        return None
    scales_uv, axes = np.sqrt(variances[::-1][:count]), axes[:, ::-1][:, :count]
    weights = infomax(
        (samples_uv - means_uv) @ axes / scales_uv,
        extended=False,
        block=min(128, size // 20),
        max_iter=80,
        w_change=1e-4,
        rng=rng,
        verbose="error",
    )
    return Decomposition(
        (weights @ (axes / scales_uv).T).astype(np.float32),
        (axes * scales_uv @ np.linalg.inv(weights)).astype(np.float32),
        means_uv[:, np.newaxis].astype(np.float32),
    )


def bad_components(
    ica: Decomposition,
    data_uv: Signals,
    channels: Sequence[str],
    eyes_uv: Signals,
    is_frontal: Mask | None,
    lowpass_hz: float,
    scorer: Scorer,
) -> list[RemovedComponent]:
    """Choose the components to remove, by FASTER's parameters 7 to 11."""
    step = -(-len(data_uv) * data_uv.shape[-1] // _JUDGED_SAMPLES)
    data_uv = data_uv[::step]
    sources = ica.unmixing @ (data_uv - ica.means_uv)
    sd = sources.std(axis=(0, 2))
    sources /= sd[:, np.newaxis]
    patterns_uv = ica.mixing * sd
    strongest = np.abs(patterns_uv).argmax(axis=0)
    series = np.concatenate(sources, axis=1)

    hz, power = signal.periodogram(sources, scorer.rate_hz, "hann")
    power = np.maximum(power.mean(axis=0), 1e-20)
    band = (hz >= min(ALPHA_HZ[1], lowpass_hz / 2)) & (hz <= lowpass_hz) & (hz < hz[-1])
    slopes = np.zeros(len(series))
    if band.sum() > 1:
        slopes = np.polyfit(np.log(hz[band]), np.log(power[:, band]).T, 1)[0]
    with np.errstate(invalid="ignore"):  # A flat signal correlates with nothing.
        pairs = np.corrcoef(series, np.concatenate(eyes_uv[::step], axis=1))[
            : len(series), len(series) :
        ]
    correlation = np.abs(np.nan_to_num(pairs)).max(axis=1, initial=0.0)
    gradients = np.median(np.abs(np.concatenate(np.diff(sources), axis=1)), axis=1)
    flags = {
        EYES: scorer.differs(correlation, 0.25),
        POPS: scorer.differs(stats.kurtosis(patterns_uv.astype(float)), 3.0),
        "spectral slope": scorer.differs(slopes, 0.7),
        "Hurst exponent": scorer.differs(np.median(hurst_exponents(sources), 0), 0.3, "below"),
        "median gradient": scorer.exceeds(gradients, 1.5),
    }
    if not scorer.classic_z:
        # Some component always stands out. It goes only if it also looks like the artefact.
        shares = power / power.sum(axis=1, keepdims=True)
        is_rhythm = shares[:, (hz >= ALPHA_HZ[0]) & (hz <= ALPHA_HZ[1])].sum(axis=1) > 0.5
        is_slow = shares[:, hz < ALPHA_HZ[0]].sum(axis=1) > 0.6
        is_sparse = stats.kurtosis(series, axis=1) > 1.5
        focus = (patterns_uv**2).max(axis=0) / (patterns_uv**2).sum(axis=0)
        flags[EYES] |= correlation > 0.6
        if is_frontal is not None:  # A stand-in also carries brain activity.
            flags[EYES] &= is_frontal[strongest] & is_slow & is_sparse
        flags[POPS] &= (focus > 0.8) & is_sparse
        for name in ("spectral slope", "Hurst exponent", "median gradient"):
            flags[name] &= (focus > 0.6) & (slopes > -0.5)
        flags = {name: mask & ~is_rhythm for name, mask in flags.items()}
    shares = (patterns_uv**2).sum(axis=0) / data_uv.var(axis=(0, 2)).sum()
    return [
        RemovedComponent(index, channels[strongest[index]], float(shares[index]), reasons)
        for index, reasons in reasons_by_item(flags).items()
    ]


def artefact_sources(
    ica: Decomposition, data_uv: Signals, removed: Sequence[RemovedComponent], scorer: Scorer
) -> Signals:
    """Return what to subtract of each removed component; shape (n_epochs, n_removed, n_times)."""
    sources = ica.unmixing[[each.index for each in removed]] @ (data_uv - ica.means_uv)
    if scorer.classic_z:
        return sources
    # With few channels a component also holds EEG, so only its artefact's part is taken.
    for row, component in enumerate(removed):
        whole = sources[:, row]
        if EYES in component.reasons:
            part = with_gains(whole, scorer.rate_hz, _EYE_EDGE_HZ, [1, 0])
        else:
            part = np.zeros_like(whole) if POPS in component.reasons else scorer.as_judged(whole)
        if POPS in component.reasons:
            ranges = np.ptp(scorer.as_judged(whole), axis=-1)
            has_pop = ranges > _POP_TIMES * np.quantile(ranges, 0.25)
            part[has_pop] = whole[has_pop]
        sources[:, row] = part
    return sources
