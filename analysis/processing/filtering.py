"""Filters continuous EEG, piece by piece between its interruptions."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, Literal

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy.fft import irfft, next_fast_len, rfft
from scipy.signal import butter, detrend, iirnotch, sosfiltfilt, tf2sos

from flipmark.progress import Progress, silent, throttled
from flipmark.threads import in_threads

NOTCH_WIDTH_HZ = 2.0

_BLOCKS_AT_A_TIME = 2  # SciPy transforms so many rows side by side, with vector instructions.


@dataclass(frozen=True, slots=True)
class Filter:
    """Describes a zero-phase filter: MNE's default FIR filter, or a Butterworth filter.

    Attributes
    ----------
    high_pass_hz, low_pass_hz : float or None
        The edges of the band that passes.
    order : int, optional
        Makes it a Butterworth filter of this order, run forwards and backwards.
    padding_s : float, optional
        How far a Butterworth filter continues the signal at each end. By default, MNE decides.
    padding : {"odd", "even"}
        With `padding_s`: whether the continuation is mirrored in a point or in a line.
    notches_hz : tuple of float, optional
        Frequencies that are removed too. With `padding_s`, even none make it a chain of the
        high-pass, the low-pass and the notches.
    """

    high_pass_hz: float | None
    low_pass_hz: float | None
    order: int | None = None
    padding_s: float | None = None
    padding: Literal["odd", "even"] = "odd"
    notches_hz: tuple[float, ...] | None = None

    def __str__(self) -> str:
        design = f"Butterworth of order {self.order}" if self.order else "Hamming-windowed FIR"
        return f"{self.high_pass_hz:g}–{self.low_pass_hz:g} Hz ({design}, zero phase)"


# A higher high-pass shrinks slow waves such as the P300, and adds peaks of the other sign beside
# them (Tanner, Morgan-Short & Luck 2015, Psychophysiology 52, 997-1009).
MEASURING = Filter(0.1, 30.0)
DECODING_BAND_HZ = (1.0, 30.0)  # Stored models were fitted on this.
DECODING = Filter(*DECODING_BAND_HZ, order=4)


def filtered(
    signal: NDArray[np.floating], rate_hz: float, design: Filter, breaks: ArrayLike = ()
) -> NDArray[np.float64]:
    """Filter a signal without delaying it. Every analysis filters through this function.

    Parameters
    ----------
    signal : ndarray, shape (..., n_samples)
    rate_hz : float
        The sampling rate.
    design : Filter
    breaks : array of int
        The samples at which the signal does not continue from the one before. Each piece between
        them is filtered by itself, since a step would ring for many seconds.

    Returns
    -------
    ndarray, shape (..., n_samples)
        A copy, in the unit of `signal`.
    """
    signal = np.asarray(signal, np.float64)
    bounds = np.unique(np.append(breaks, [0, signal.shape[-1]]).clip(0, signal.shape[-1]))
    spans = pairwise(bounds.astype(int))
    pieces = [_filtered_piece(signal[..., start:stop], rate_hz, design) for start, stop in spans]
    if len(pieces) == 1 and not np.may_share_memory(pieces[0], signal):
        return np.ascontiguousarray(pieces[0])
    return np.concatenate(pieces or [signal], axis=-1)


def for_each_channel(
    work: Callable[[int], object], count: int, progress: Progress = silent
) -> None:
    """Have each channel filtered by its number, several at a time, and tell how far that is."""
    done, progress = itertools.count(1), throttled(progress)

    def work_and_tell(channel: int) -> None:
        """Do one channel."""
        work(channel)
        progress(f"Filtering: channel {next(done)} of {count}")

    # MNE sets its level of logging for each call and then back, which threads would mix up.
    with mne.use_log_level("error"):
        in_threads(work_and_tell, range(count))


def _filtered_piece(piece: NDArray[np.float64], rate_hz: float, design: Filter) -> ArrayLike:
    """Filter one unbroken piece of a signal."""
    count, band_hz = piece.shape[-1], (design.high_pass_hz, design.low_pass_hz)
    options: dict[str, Any] = {}
    if design.padding_s is not None:
        padlen = min(count - 1, round(design.padding_s * rate_hz))
        return sosfiltfilt(_sections(rate_hz, design), piece, padtype=design.padding, padlen=padlen)
    if design.order:
        options = {"method": "iir", "iir_params": dict(_iir_params(rate_hz, design))}
    elif design.high_pass_hz and count / rate_hz < 0.5 / design.high_pass_hz:
        # So short a piece cannot tell a drift from a slow wave, and only loses its offset.
        piece, band_hz = detrend(piece, type="constant"), (None, design.low_pass_hz)
    elif design.high_pass_hz:  # MNE pads with zeros, so an offset would be a step.
        piece = _without_line(piece)
    if design.notches_hz:
        piece = mne.filter.notch_filter(piece, rate_hz, list(design.notches_hz), verbose="error")
    if band_hz == (None, None):
        return piece
    if not design.order and count > (taps := _fir_taps(rate_hz, *band_hz)).size:
        # As MNE does it, but MNE would design the filter anew for every channel.
        return _convolved(piece, taps)
    return mne.filter.filter_data(piece, rate_hz, *band_hz, **options, verbose="error")


def _convolved(piece: NDArray[np.float64], taps: NDArray[np.float64]) -> NDArray[np.float64]:
    """Apply an FIR filter without delay, in blocks that fit into the processor's cache."""
    count, overlap = piece.shape[-1], taps.size - 1
    size = next_fast_len(min(count + overlap, max(2**15, 5 * overlap)), real=True)
    step = size - overlap
    block_count, leading = -(-count // step), piece.shape[:-1]
    padding = [(0, 0)] * len(leading) + [(overlap // 2, overlap // 2 + block_count * step - count)]
    padded = np.pad(piece, padding, "reflect", reflect_type="odd")
    blocks = sliding_window_view(padded, size, axis=-1)[..., ::step, :]
    response, result = rfft(taps, size), np.empty((*leading, block_count, step))
    for first in range(0, block_count, _BLOCKS_AT_A_TIME):
        some = np.s_[..., first : first + _BLOCKS_AT_A_TIME, :]
        spectra = rfft(blocks[some])
        spectra *= response
        result[some] = irfft(spectra, size, overwrite_x=True)[..., overlap:]
    return result.reshape(*leading, -1)[..., :count]


def _without_line(piece: NDArray[np.float64]) -> NDArray[np.float64]:
    """Subtract the best straight line. SciPy's `detrend` takes as long over that as the filter."""
    count = piece.shape[-1]
    ramp = np.arange(count, dtype=np.float64)
    ramp -= (count - 1) / 2
    result = piece - piece.mean(axis=-1, keepdims=True)
    # Not `@`, whose own threads would get in the way of ours.
    slopes = np.einsum("...t,t", result, ramp) / (count * (count**2 - 1) / 12)
    result -= slopes[..., np.newaxis] * ramp
    return result


@lru_cache(maxsize=32)
def _fir_taps(rate_hz: float, *band_hz: float | None) -> NDArray[np.float64]:
    """Have MNE design its default filter."""
    return mne.filter.create_filter(None, rate_hz, *band_hz, verbose="error")


@lru_cache(maxsize=128)
def _iir_params(rate_hz: float, design: Filter) -> dict[str, Any]:
    """Have MNE design a Butterworth filter, and find how long it rings."""
    band_hz = design.high_pass_hz, design.low_pass_hz
    kind = {"order": design.order, "ftype": "butter", "output": "sos"}
    return mne.filter.create_filter(
        None, rate_hz, *band_hz, method="iir", iir_params=kind, verbose="error"
    )


@lru_cache(maxsize=256)
def _sections(rate_hz: float, design: Filter) -> NDArray[np.float64]:
    """Design a Butterworth filter in second-order sections, which keep low bands stable."""
    edges: dict[str, Any] = {"highpass": design.high_pass_hz, "lowpass": design.low_pass_hz}
    if all(edges.values()) and design.notches_hz is None:
        edges = {"bandpass": tuple(edges.values())}
    parts = [butter(design.order, hz, k, fs=rate_hz, output="sos") for k, hz in edges.items() if hz]
    parts += [tf2sos(*iirnotch(hz, hz / NOTCH_WIDTH_HZ, rate_hz)) for hz in design.notches_hz or ()]
    return np.vstack(parts)
