"""Builds an MNE Raw in volts from samples and from what their sender said of them."""

import re
from dataclasses import replace
from functools import cache
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.reading.alignment import SampleGrid
from flipmark.analysis.reading.by_channel import ChannelFile, RawByChannel
from flipmark.analysis.reading.recording import GAP_ANNOTATION, Run
from flipmark.analysis.reading.stretches import true_spans
from flipmark.devices import SignalLayout
from flipmark.devices.layout import STANDARD_MONTAGE
from flipmark.memory import require_memory
from flipmark.threads import in_slices
from flipmark.xdf.samples import DeferredValues

Values = NDArray[Any] | DeferredValues  # Shape (n_samples, n_channels).
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

LARGE_BYTES = 10**8  # Up to this, samples or epochs are simply held in memory.

_DECORATED = re.compile(r"(?:eeg[ _]+)?(\w+?)(?:-ref|-le|\.+)?", re.IGNORECASE)
_BLOCK_VALUES = 2**16  # A block that fits the processor's cache is transposed much faster.
_READ_VALUES = 2**20
_UNIT_VALUES = 2**21  # So many tell the unit.


def build_eeg(
    run: Run,
    values: Values,
    layout: SignalLayout,
    grid: SampleGrid,
    rate_hz: float,
    by_channel: bool = False,
) -> tuple[mne.io.BaseRaw, Run, list[str]]:
    """Put `values`, shape (n_samples, n_channels), on `grid`, and bridge and mark what is lost.

    Returns the Raw, `run` with its counts of samples and its measured rate, and warnings. With
    `by_channel`, a large Raw is not loaded.
    """
    names, types = list(layout.labels), list(layout.types)
    with np.errstate(all="ignore"):
        scales, warnings = layout.volts_per_unit(_excerpts(values))
    info, skipped = mne.create_info(names, rate_hz, types), np.ones(grid.positions[-1] + 1, bool)
    skipped[grid.positions] = False
    is_large = 8 * skipped.size * len(names) > LARGE_BYTES
    build = _raw_by_channel if by_channel and is_large else _loaded_raw
    raw, lost = build(values, scales, grid, info, skipped)
    plain = {name: plain_label(name) for name in names}
    if layout.montage and _montage_names(layout.montage) & {n.lower() for n in plain.values()}:
        # Padded names get their positions too, where that makes no two alike.
        aliases = plain if len({n.lower() for n in plain.values()}) == len(names) else {}
        renamed = {old: new for old, new in aliases.items() if old != new}
        matching = {"match_case": False, "match_alias": renamed, "on_missing": "ignore"}
        raw.set_montage(_montage(layout.montage), **matching, verbose="error")
    starts, stops = true_spans(lost).T
    if starts.size:
        raw.annotations.append(starts / rate_hz, (stops - starts) / rate_hz, GAP_ANNOTATION)
        warnings.append(
            f"{lost.sum():,} EEG samples ({lost.mean():.2%}) were lost, in {starts.size} gap(s)."
        )
    if grid.shortened_gaps:
        warnings.append(f"{grid.shortened_gaps} very long gap(s) in the EEG were shortened.")
    run = replace(run, sample_count=lost.size, lost_samples=int(lost.sum()))
    return raw, replace(run, measured_rate_hz=grid.rate_hz), warnings


def _excerpts(values: Values) -> NDArray[Any]:
    """Return eight evenly spread pieces of a long signal, which are enough to tell its unit."""
    length = _UNIT_VALUES // 8 // values.shape[1] + 1
    if len(values) <= 8 * length:
        return values[:]
    starts = np.linspace(0, len(values) - length, 8).astype(int)
    return np.concatenate([values[start : start + length] for start in starts])


def _loaded_raw(
    values: Values, scales: Floats, grid: SampleGrid, info: mne.Info, skipped: Mask
) -> tuple[mne.io.BaseRaw, Mask]:
    """Scale the samples to volts, and put each at its place on the grid.

    Also returns where any EEG is lost. It works piece by piece, so that the file's numbers are
    never in memory beside the result.
    """
    channel_count = values.shape[1]
    what = f"{channel_count} channels of {skipped.size / info['sfreq'] / 60:.0f} minutes"
    require_memory(
        8 * channel_count * skipped.size, what, "'flipmark analyze' needs less than 'load'."
    )
    data = np.zeros((channel_count, skipped.size))
    read, block = (max(1, size // channel_count) for size in (_READ_VALUES, _BLOCK_VALUES))

    def place(some: slice) -> Mask:
        """Put one piece into `data`, and tell which of its channels have holes."""
        piece = values[some]
        with np.errstate(all="ignore"):
            for start in range(0, len(piece), block):
                rows = piece[start : start + block]
                at = grid.positions[some][start : start + block]
                if at[-1] - at[0] == len(rows) - 1:
                    np.multiply(rows.T, scales[:, np.newaxis], out=data[:, at[0] : at[-1] + 1])
                else:
                    data[:, at] = (rows * scales).T
        return _holes_in(piece)

    has_holes = np.any(in_slices(place, len(values), read), axis=0)
    lost, kinds = skipped.copy(), info.get_channel_types()
    for channel in range(channel_count) if skipped.any() else np.flatnonzero(has_holes):
        lost |= _bridge(data[channel], kinds[channel], skipped, has_holes[channel])
    return mne.io.RawArray(data, info, verbose="error"), lost


def _raw_by_channel(
    values: Values, scales: Floats, grid: SampleGrid, info: mne.Info, skipped: Mask
) -> tuple[mne.io.BaseRaw, Mask]:
    """Do as `_loaded_raw` does, but to each channel only when it is asked for."""
    read, block = (max(1, size // values.shape[1]) for size in (_READ_VALUES, _BLOCK_VALUES))
    stored, kinds = ChannelFile(values.shape, values.dtype, read), info.get_channel_types()

    def store(some: slice) -> Mask:
        """Store one piece, and tell which of its channels have holes."""
        piece = values[some]
        turned = np.empty(piece.shape[::-1], piece.dtype)
        for start in range(0, len(piece), block):
            turned[:, start : start + block] = piece[start : start + block].T
        stored.write(some.start, turned)
        return _holes_in(piece)

    has_holes = np.any(in_slices(store, len(values), read), axis=0)
    has_gaps = bool(skipped.any())

    def bridged(channel: int) -> tuple[Floats, Mask | bool]:
        """Return a channel in volts, and where it is lost."""
        with np.errstate(all="ignore"):
            signal = np.multiply(stored.read(channel), scales[channel], dtype=np.float64)
        if has_gaps:
            received, signal = signal, np.zeros(skipped.size)
            signal[~skipped] = received
        is_whole = not (has_gaps or has_holes[channel])
        return signal, not is_whole and _bridge(signal, kinds[channel], skipped, has_holes[channel])

    lost = skipped.copy()
    for channel in np.flatnonzero(has_holes).tolist():
        lost |= bridged(channel)[1]
    return RawByChannel(info, skipped.size, lambda channel: bridged(channel)[0]), lost


def _holes_in(piece: NDArray[Any]) -> Mask:
    """Tell which channels hold a value that is not finite."""
    finite = np.isfinite(piece)
    return np.zeros(piece.shape[1], bool) if finite.all() else ~finite.all(axis=0)


def _bridge(signal: Floats, kind: str, skipped: Mask, has_holes: bool) -> Mask | bool:
    """Draw straight lines through what a channel lacks. Return where, if it is live EEG."""
    holes = skipped | ~np.isfinite(signal) if has_holes else skipped
    if holes.all():
        signal[:] = 0.0
        return False
    if kind == "stim":
        _hold_trigger_level(signal, holes, skipped)
    else:
        edges = np.flatnonzero(np.diff(holes))
        beside = np.unique(edges + holes[edges])
        signal[holes] = np.interp(np.flatnonzero(holes), beside, signal[beside])
    return kind == "eeg" and holes


def _hold_trigger_level(signal: Floats, holes: Mask, skipped: Mask) -> None:
    """Keep a trigger's level through lost samples, since a drop to 0 would make up an event."""
    signal[holes & ~skipped] = 0.0  # An empty cell is no code.
    signal[:] = signal[np.maximum.accumulate(np.where(skipped, 0, np.arange(signal.size)))]


def is_electrode(label: str) -> bool:
    """Tell whether a label names a place of the 10-05 system."""
    return label.lower() in _montage_names(STANDARD_MONTAGE)


def plain_label(label: str) -> str:
    """Return an electrode's usual name: clinical files write `EEG FP1-REF` or `Fc5.`."""
    bare = _DECORATED.fullmatch(label.strip(" \t\0"))
    return usual_spelling(bare[1]) if bare and is_electrode(bare[1]) else label.strip(" \t\0")


def usual_spelling(label: str) -> str:
    """Spell an electrode's name in its usual case, so that `tp9` becomes `TP9`."""
    return _spellings().get(label.lower(), label)


@cache
def _spellings() -> dict[str, str]:
    """Return the usual spelling of each electrode, by its name in lower case."""
    return {each.lower(): each for each in (*_montage(STANDARD_MONTAGE).ch_names, "Right AUX")}


@cache
def _montage(name: str) -> mne.channels.DigMontage:
    """Load one of MNE's standard montages, once."""
    return mne.channels.make_standard_montage(name)


@cache
def _montage_names(name: str) -> frozenset[str]:
    """Return the electrodes of a standard montage, in lower case."""
    return frozenset(label.lower() for label in _montage(name).ch_names)
