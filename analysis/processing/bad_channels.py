"""Finds the channels that are plainly broken, and has MNE interpolate them."""

from collections.abc import Sequence
from functools import partial

import mne
import numpy as np
from numpy.typing import NDArray
from scipy.signal import welch
from scipy.stats import median_abs_deviation

from flipmark.analysis.processing.faster.scalp import FEWEST_CHANNELS
from flipmark.threads import in_threads

Floats = NDArray[np.float64]

TIMES_THE_USUAL = 5.0

_NOISE_BAND_HZ = (2.0, 40.0)
_LEAST_NOISY_UV, _LEAST_SWINGING_UV = 10.0, 50.0
_UNRELATED_CORRELATION = 0.5
_VALUES_AT_A_TIME = 2**17


def broken_channels(eeg_uv: Floats, rate_hz: float) -> dict[int, str]:
    """Find the channels that hold no plausible EEG, and say why.

    The limits are wide on purpose. A channel with a large wave, a strong rhythm or many blinks
    must stay, since it may be the very one that is measured.

    Parameters
    ----------
    eeg_uv : ndarray, shape (n_channels, n_times)
        Without drift.
    """
    if len(eeg_uv) < FEWEST_CHANNELS or eeg_uv.shape[1] < 4 * rate_hz:
        return {}
    # Noise of the reference would hide a fault.
    pieces_uv = np.array_split(eeg_uv, 1 + eeg_uv.size // _VALUES_AT_A_TIME, axis=1)
    own_uv = eeg_uv - np.concatenate(in_threads(partial(np.median, axis=0), pieces_uv))
    swing_uv = np.array(in_threads(partial(median_abs_deviation, scale="normal"), own_uv))
    at_hz, power = welch(own_uv, rate_hz, nperseg=round(rate_hz), average="median")
    power = power[:, (at_hz >= _NOISE_BAND_HZ[0]) & (at_hz <= _NOISE_BAND_HZ[1])] + 1e-12
    noise = np.sqrt(np.median(power / np.median(power, axis=0), axis=1))
    with np.errstate(invalid="ignore", divide="ignore"):
        likeness = np.nan_to_num(np.abs(np.corrcoef(own_uv) - np.eye(len(own_uv)))).max(axis=1)
    is_large = swing_uv > max(TIMES_THE_USUAL * np.median(swing_uv), _LEAST_SWINGING_UV)
    is_noisy = (noise > TIMES_THE_USUAL) & (swing_uv > _LEAST_NOISY_UV)
    flags = {"swings by itself": is_large & (likeness < _UNRELATED_CORRELATION), "noisy": is_noisy}
    return {int(at): why for why, mask in flags.items() for at in np.flatnonzero(mask)}


def placed_channels(info: mne.Info) -> list[str]:
    """List the EEG channels whose positions are known."""
    channels = (info["chs"][pick] for pick in mne.pick_types(info, eeg=True, exclude=()))
    return [each["ch_name"] for each in channels if np.nan_to_num(each["loc"][:3]).any()]


def interpolation(info: mne.Info, bad: Sequence[str]) -> tuple[Floats, list[str]]:
    """Return the matrix that rebuilds bad channels by spherical splines, and those that it cannot.

    The matrix has the shape (n_channels, n_channels), and leaves the good channels as they are.
    """
    matrix, placed = np.eye(len(info.ch_names)), placed_channels(info)
    rebuilt = [name for name in bad if name in placed]
    if not rebuilt or len(placed) < FEWEST_CHANNELS or 2 * len(rebuilt) > len(placed):
        return matrix, list(bad)
    picks = [info.ch_names.index(name) for name in placed]
    identity = mne.io.RawArray(np.eye(len(picks)), mne.pick_info(info, picks), verbose="error")
    identity.info["bads"] = rebuilt
    identity.interpolate_bads(origin=_centre_m(identity.info), verbose="error")
    matrix[np.ix_(picks, picks)] = identity.get_data()
    return matrix, [name for name in bad if name not in placed]


def _centre_m(info: mne.Info) -> tuple[float, ...]:
    """Return the centre of the sphere that fits the electrodes, as MNE finds it."""
    places_m = {channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]}
    montage = mne.channels.make_dig_montage(places_m, coord_frame="head")
    placed = info.copy().set_montage(montage, verbose="error")
    return tuple(mne.bem.fit_sphere_to_headshape(placed, "eeg", "m", verbose="error")[1])
