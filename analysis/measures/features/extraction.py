"""Computes every feature of every window and channel, in pieces that fit the processor's cache."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from flipmark.analysis.measures.features import scaling, shapes, spectra
from flipmark.analysis.measures.features.signals import PerSignal, Signals, mean_square
from flipmark.errors import InputError

_PIECE_VALUES = 2**17
_FEWEST_TIMES = 32
_FLAT_UV = 1e-6  # Far below any amplifier's step, and above what filtering a constant leaves.
_LARGEST = float(np.finfo(np.float32).max)
_FRONTAL = re.compile(r"(fp|af|f)([13579])", re.IGNORECASE)
_SIZES = ("_power", "_energy", "_activity", "variance", "sd")


@dataclass(frozen=True, slots=True, eq=False)
class Features:
    """The features of some windows of EEG. docs/features.md defines each one.

    Attributes
    ----------
    values : ndarray, shape (n_windows, n_channels, n_features)
        All are finite. Powers, energies and variances are in µV².
    names, channels : tuple of str
        The labels of the features and of the channels.
    band_of : mapping of str to str
        The name of a power feature → its band.
    asymmetry : DataFrame
        The alpha asymmetry, with a row for each window and a column for each frontal pair.
    notes : tuple of str
        Sentences on bands that were cut or left out, and on flat windows.
    """

    values: NDArray[np.float32]
    names: tuple[str, ...]
    channels: tuple[str, ...]
    band_of: Mapping[str, str]
    asymmetry: pd.DataFrame
    notes: tuple[str, ...]

    def table(self) -> pd.DataFrame:
        """Return a row for each window: `AF3_alpha_power` and the like, then the asymmetries."""
        columns = [f"{channel}_{name}" for channel in self.channels for name in self.names]
        rows = self.values.reshape(len(self.values), len(columns))
        return pd.concat([pd.DataFrame(rows, columns=columns), self.asymmetry], axis=1)

    def log_scaled(self) -> NDArray[np.float32]:
        """Return `values` with log10 of the powers, energies and spreads, which span decades."""
        is_size = [name.endswith(_SIZES) for name in self.names]
        values = self.values.copy()
        values[..., is_size] = np.log10(np.maximum(values[..., is_size], _FLAT_UV))
        return values


def window_features(windows_uv: ArrayLike, rate_hz: float, channels: Sequence[str]) -> Features:
    """Describe each channel of each window, apart from all others.

    Parameters
    ----------
    windows_uv : array, shape (n_windows, n_channels, n_times)
        EEG in microvolts. It may be a strided view; only small pieces are copied.
    rate_hz : float
        The sampling rate.
    channels : list of str
        The name of each channel, by which frontal pairs are found.

    Returns
    -------
    Features
        A feature that is undefined is 0, as are all those of a flat or incomplete window.
    """
    windows = np.asarray(windows_uv)
    _require_usable(windows, rate_hz, channels)
    n_windows, n_channels, n_times = windows.shape
    bins, notes = spectra.usable_bands(rate_hz, n_times)
    names = tuple(_features_of(np.zeros((1, n_times)), rate_hz, bins))
    values = np.empty((n_windows * n_channels, len(names)), np.float32)
    done = 0
    for traces_uv in pieces(windows):
        found = _features_of(traces_uv, rate_hz, bins)
        values[done : done + len(traces_uv)] = np.column_stack(list(found.values()))
        done += len(traces_uv)
    if blank := int(np.sum(values[:, names.index("sd")] == 0)):
        notes.append(
            f"{blank:,} of {len(values):,} single-channel windows are flat or have missing "
            "values; their features are 0."
        )
    shaped = values.reshape(n_windows, n_channels, len(names))
    asymmetry = pd.DataFrame(index=range(n_windows))
    if "alpha" in bins:
        asymmetry = _alpha_asymmetry(shaped[..., names.index("alpha_power")], channels)
    band_of = {f"{band}_power": band for band in bins}
    return Features(shaped, names, tuple(channels), band_of, asymmetry, tuple(notes))


def pieces(windows: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """Yield the windows' traces in pieces of shape (n_signals, n_times).

    They come channel after channel, and window after window.
    """
    n_windows, n_channels, n_times = windows.shape
    count, size = n_windows * n_channels, max(1, _PIECE_VALUES // n_times)
    for first in range(0, count, size):
        yield windows[np.divmod(np.arange(first, min(first + size, count)), n_channels)]


def standardised(traces_uv: NDArray[Any]) -> tuple[Signals, PerSignal]:
    """Scale traces of shape (n_signals, n_times) to `Signals`, and return their variances too.

    A trace that is flat or has a missing value becomes zeros, with a variance of 0.
    """
    signals = np.array(traces_uv.T, dtype=np.float64, order="C")
    signals -= signals.mean(axis=0)
    variance_uv2 = mean_square(signals)
    usable = np.isfinite(variance_uv2) & (variance_uv2 > _FLAT_UV**2)
    signals /= np.sqrt(variance_uv2)
    signals[:, ~usable] = 0.0
    return signals, np.where(usable, variance_uv2, 0.0)


@np.errstate(all="ignore")
def _features_of(
    traces_uv: NDArray[Any], rate_hz: float, bins: Mapping[str, slice]
) -> dict[str, PerSignal]:
    """Compute every feature of each trace, by name, with 0 where it is undefined."""
    signals, variance_uv2 = standardised(traces_uv)
    powers, energies = spectra.band_powers(signals, bins), spectra.haar_energies(signals, rate_hz)
    mobility, complexity = shapes.hjorth(signals)
    skewness, kurtosis = shapes.skewness_and_kurtosis(signals)
    found = {
        **{f"{band}_power": share * variance_uv2 for band, share in powers.items()},
        "spectral_entropy": spectra.spectral_entropy(signals),
        "hjorth_activity": variance_uv2,
        "hjorth_mobility": mobility,
        "hjorth_complexity": complexity,
        "hurst": scaling.hurst_exponent(signals),
        "dfa": scaling.detrended_fluctuation(signals),
        "correlation_dimension": scaling.correlation_dimension(signals, rate_hz),
        "higuchi_dimension": shapes.higuchi_dimension(signals),
        "katz_dimension": shapes.katz_dimension(signals),
        "petrosian_dimension": shapes.petrosian_dimension(signals),
        **{f"haar_{level}_energy": share * variance_uv2 for level, share in energies.items()},
        "sd": np.sqrt(variance_uv2 * len(signals) / (len(signals) - 1)),
        "variance": variance_uv2,
        "skewness": skewness,
        "kurtosis": kurtosis,
    }
    return {
        name: np.where(np.isfinite(each) & (variance_uv2 > 0), each, 0.0).clip(-_LARGEST, _LARGEST)
        for name, each in found.items()
    }


def _alpha_asymmetry(alpha_uv2: NDArray[np.float32], channels: Sequence[str]) -> pd.DataFrame:
    """Return ln(right) − ln(left) of the alpha power, for each frontal pair of channels.

    Allen, Coan & Nazarian (2004), Biol. Psychol. 67, 183-218.
    """
    column_of = {channel.lower(): column for column, channel in enumerate(channels)}
    logs = np.log(np.where(alpha_uv2 > 0, alpha_uv2, np.nan))
    pairs = {}
    for left, channel in enumerate(channels):
        place = _FRONTAL.fullmatch(channel.lower())
        right = column_of.get(f"{place[1]}{int(place[2]) + 1}") if place else None
        if right is not None:
            difference = np.nan_to_num(logs[:, right] - logs[:, left])
            pairs[f"{channels[right]}_{channel}_alpha_asymmetry"] = difference
    return pd.DataFrame(pairs, index=range(len(alpha_uv2)))


def _require_usable(windows: NDArray[Any], rate_hz: float, channels: Sequence[str]) -> None:
    """Refuse windows of the wrong shape or too few samples, and an impossible rate."""
    if windows.ndim != 3 or windows.shape[1] != len(channels):
        raise InputError(
            f"The windows have the shape {windows.shape}, with {len(channels)} channel names. "
            "Give an array of shape (n_windows, n_channels, n_times), and a name for each channel."
        )
    if not 0 < rate_hz < math.inf:
        raise InputError(f"rate_hz is {rate_hz}. Give the sampling rate, such as 128.")
    if windows.shape[2] < _FEWEST_TIMES:
        raise InputError(
            f"Windows of {windows.shape[2]} samples are too short for the features. Use at least "
            f"{_FEWEST_TIMES}: {_FEWEST_TIMES / rate_hz:.3g} s at {rate_hz:g} Hz."
        )
