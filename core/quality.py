"""Judges each electrode's contact from a short stretch of its signal."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Verdict = Literal["good", "flat", "railed", "noisy", "mains"]

CONTACT_WINDOW_S = 2.0
ADVICE: Mapping[str, str] = {
    "good": "good contact",
    "flat": "no signal: check the lead",
    "railed": "out of range: reseat the electrode",
    "noisy": "move hair aside, relax the jaw",
    "mains": "mains hum: wet or reseat the electrode",
}

FLAT_BELOW_UV = 0.5
NOISY_ABOVE_UV = 40.0
MAINS_ABOVE_UV = 20.0
RAILED_SHARE = 0.05  # Of the samples.

_MAINS_HZ = (50.0, 60.0)
# A blink touches at most three of a window's eight pieces, so their median ignores it.
_PIECE_S = 0.25
_SHORTEST_PIECE = 8
_RAIL_MARGIN = 0.005  # Of the range between the rails.
_CLIPPED_SWING_UV = 500.0  # A small signal repeats its extremes too, if it is coarsely quantised.


@dataclass(frozen=True, slots=True)
class Contact:
    """Holds the verdict on one electrode, with the levels that it rests on."""

    verdict: Verdict
    rms_uv: float  # Without offset, drift and hum.
    mains_uv: float  # The RMS of the hum, at 50 and 60 Hz and their harmonics.


def assess_contact(
    eeg_uv: NDArray[np.floating], rate_hz: float, rails_uv: tuple[float, float] | None = None
) -> list[Contact]:
    """Judge each channel's contact. Neither an offset nor one blink is a fault.

    Parameters
    ----------
    eeg_uv : ndarray, shape (n_samples, n_channels)
        About `CONTACT_WINDOW_S` of unfiltered EEG. NaN marks a lost sample; a channel with next
        to no samples is `flat`.
    rails_uv
        The lowest and highest value that the amplifier can give, if they are known.
    """
    signal_uv = np.array(np.transpose(eeg_uv), dtype=np.float64, order="C")
    signal_uv[~np.isfinite(signal_uv)] = np.nan
    railed = _railed(signal_uv, rails_uv)
    rms_uv, mains_uv = _levels_uv(signal_uv, rate_hz)
    return [
        Contact(_verdict(is_railed, rms, mains), rms, mains)
        for is_railed, rms, mains in zip(railed, rms_uv.tolist(), mains_uv.tolist(), strict=True)
    ]


def _verdict(railed: bool, rms_uv: float, mains_uv: float) -> Verdict:
    """Name the worst thing about a channel with these levels, or call it good."""
    if railed:
        return "railed"
    if mains_uv > MAINS_ABOVE_UV and (mains_uv > rms_uv or rms_uv <= NOISY_ABOVE_UV):
        return "mains"
    if rms_uv > NOISY_ABOVE_UV:
        return "noisy"
    return "flat" if rms_uv < FLAT_BELOW_UV else "good"


def _railed(
    signal_uv: NDArray[np.float64], rails_uv: tuple[float, float] | None
) -> NDArray[np.bool_]:
    """Find the channels at the amplifier's limits, or cut off at one value again and again."""
    low_uv = np.fmin.reduce(signal_uv, axis=1, keepdims=True, initial=np.inf)
    high_uv = np.fmax.reduce(signal_uv, axis=1, keepdims=True, initial=-np.inf)
    at_extreme = (signal_uv == low_uv) | (signal_uv == high_uv)
    at_rail = at_extreme & (high_uv - low_uv > _CLIPPED_SWING_UV)
    if rails_uv:
        margin_uv = _RAIL_MARGIN * (rails_uv[1] - rails_uv[0])
        at_rail |= (signal_uv <= rails_uv[0] + margin_uv) | (signal_uv >= rails_uv[1] - margin_uv)
    return at_rail.sum(axis=1) > np.maximum(RAILED_SHARE * np.isfinite(signal_uv).sum(axis=1), 2)


def _levels_uv(
    signal_uv: NDArray[np.float64], rate_hz: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the median over short pieces of each channel's RMS, and of its hum's."""
    n_channels, n_samples = signal_uv.shape
    length = min(max(round(_PIECE_S * rate_hz), _SHORTEST_PIECE), n_samples)
    levels_uv = np.zeros((2, n_channels))
    if length < _SHORTEST_PIECE:
        return levels_uv[0], levels_uv[1]
    pieces_uv = signal_uv[:, n_samples % length :].reshape(n_channels, n_samples // length, length)
    model = _line_and_hum(length, rate_hz)
    pieces_uv, usable = _filled(pieces_uv, model)
    weights = pieces_uv @ model
    rest_uv = np.std(pieces_uv - weights @ model.T, axis=2)
    hum_uv = np.sqrt((weights[..., 2:] ** 2).sum(axis=2) / length)
    for channel in np.flatnonzero(usable.any(axis=1)):
        kept = usable[channel]
        levels_uv[:, channel] = np.median([rest_uv[channel, kept], hum_uv[channel, kept]], axis=1)
    return levels_uv[0], levels_uv[1]


def _filled(
    pieces_uv: NDArray[np.float64], model: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Fill the pieces' holes with the model's fit, and tell which hold enough to be judged."""
    known = np.isfinite(pieces_uv)
    usable = known.mean(axis=2) > 0.5
    filled_uv = np.where(known, pieces_uv, 0.0)
    for piece in zip(*np.nonzero(usable & ~known.all(axis=2)), strict=True):
        has = known[piece]
        weights = np.linalg.lstsq(model[has], pieces_uv[piece][has])[0]
        filled_uv[piece][~has] = model[~has] @ weights
    return filled_uv, usable


@lru_cache(maxsize=8)
def _line_and_hum(length: int, rate_hz: float) -> NDArray[np.float64]:
    """Return orthonormal columns, of which two span a straight line and the others the hum."""
    times_s = np.arange(length) / rate_hz
    hum_hz = [n * hz for hz in _MAINS_HZ for n in (1, 2, 3) if n * hz < rate_hz / 2]
    if length < 4 * len(hum_hz) + 4:  # So many waves would fit anything.
        hum_hz = []
    waves = [wave(2 * np.pi * hz * times_s) for hz in hum_hz for wave in (np.sin, np.cos)]
    return np.linalg.qr(np.column_stack([np.ones(length), times_s, *waves]))[0]
