"""Stages 1 and 4: channels that are bad throughout, and channels that are bad in one epoch."""

import numpy as np
from mne_faster.faster import hurst

from flipmark.analysis.processing.faster.log import Mask, Signals
from flipmark.analysis.processing.faster.scoring import FLAT_UV, Scorer

_MOST_EPOCHS_JUDGED = 120  # Enough for a median.
_UNRELATED_CORRELATION = 0.4


def bad_channels(data_uv: Signals, may_see_eyes: Mask, scorer: Scorer) -> dict[str, Mask]:
    """Flag channels by FASTER's parameters 1 to 3, in data (n_epochs, n_channels, n_times)."""
    n_epochs, n_channels, _ = data_uv.shape
    if scorer.classic_z:
        pieces = np.concatenate(data_uv, axis=-1)[np.newaxis]
    else:  # Medians over epochs, so that a spike or a blink does not condemn a channel.
        pieces = scorer.as_judged(data_uv[:: -(-n_epochs // _MOST_EPOCHS_JUDGED)])
    pieces = pieces - pieces.mean(axis=-1, keepdims=True)
    sd_uv = np.maximum(pieces.std(axis=-1), FLAT_UV)
    pieces /= sd_uv[..., np.newaxis]
    pairs = np.median(pieces @ pieces.swapaxes(1, 2), axis=0) / pieces.shape[-1]
    np.fill_diagonal(pairs, 0.0)
    variance = np.median(sd_uv, axis=0) ** 2
    exponents = np.median(hurst_exponents(pieces), axis=0)
    if scorer.classic_z:
        return {
            "correlation": scorer.differs(pairs.sum(axis=1) / (n_channels - 1), 0.0),
            "variance": scorer.differs(variance, 0.0),
            "Hurst exponent": scorer.differs(exponents, 0.0),
        }
    # Absolute, since under an average reference the signed mean is near 0 for every channel.
    mean, closest = np.abs(pairs).sum(axis=1) / (n_channels - 1), np.abs(pairs).max(axis=1)
    is_alone = closest < _UNRELATED_CORRELATION
    is_unrelated = scorer.differs(mean, 0.1, "below") | scorer.differs(closest, 0.3, "below")
    # Constant blinking is large too, but a neighbour shares it, and stage 3 can remove it.
    is_ocular = may_see_eyes & (closest > 0.8) & ~scorer.exceeds(variance * (1 - closest**2), 4.0)
    is_slow = exponents > np.median(exponents)
    is_weak = scorer.falls_short(variance, 25.0)  # Beside the reference, small is normal.
    return {
        "correlation": is_unrelated & is_alone,
        "variance": (scorer.exceeds(variance, 4.0) & ~is_ocular) | is_weak,
        "Hurst exponent": scorer.differs(exponents, 0.35, "both") & ~(is_ocular & is_slow),
    }


def bad_channels_in_epochs(judged_uv: Signals, scorer: Scorer) -> dict[str, Mask]:
    """Flag channels within epochs by parameters 12 to 15, as masks (n_epochs, n_channels)."""
    means_uv = judged_uv.mean(axis=-1)
    sizes = {
        "variance": (judged_uv.var(axis=-1), 5.0),
        "median gradient": (np.median(np.abs(np.diff(judged_uv)), axis=-1), 2.5),
        "amplitude range": (np.ptp(judged_uv, axis=-1), 2.5),
    }
    if scorer.classic_z:
        flags = {name: scorer.exceeds(size, times) for name, (size, times) in sizes.items()}
        return flags | {"deviation": scorer.differs(means_uv - means_uv.mean(axis=0), 0.0)}
    # Against the channel's own habit: one that is always the largest is not bad in every epoch.
    flags = {
        name: scorer.exceeds(size / np.maximum(np.median(size, axis=0), 1e-6), times)
        for name, (size, times) in sizes.items()
    }
    usual_sd_uv = np.maximum(np.sqrt(np.median(sizes["variance"][0], axis=0)), FLAT_UV)
    drift = np.abs(means_uv - np.median(means_uv, axis=0)) / usual_sd_uv
    return flags | {"deviation": scorer.differs(drift, 3.0)}


def hurst_exponents(signals: Signals) -> Signals:
    """Estimate the Hurst exponent along the last axis. A flat signal gets 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        exponents = hurst(signals.reshape(-1, signals.shape[-1]))
    return np.nan_to_num(exponents, posinf=0.0, neginf=0.0).reshape(signals.shape[:-1])
