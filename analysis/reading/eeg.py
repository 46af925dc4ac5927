"""Builds an MNE Raw in volts from samples and from what their sender said of them."""

import re
from dataclasses import replace
from functools import cache
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.reading.alignment import SampleGrid
from flipmark.analysis.reading.recording import GAP_ANNOTATION, Run
from flipmark.analysis.reading.stretches import true_spans
from flipmark.devices import SignalLayout
from flipmark.devices.layout import STANDARD_MONTAGE
from flipmark.xdf.samples import DeferredValues

Values = NDArray[Any] | DeferredValues  # Shape (n_samples, n_channels).
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_DECORATED = re.compile(r"(?:eeg[ _]+)?(\w+?)(?:-ref|-le|\.+)?", re.IGNORECASE)
_BLOCK_VALUES = 2**16  # A block that fits the processor's cache is transposed much faster.
_READ_VALUES = 2**20
_UNIT_VALUES = 2**21  # So many tell the unit.


def build_eeg(
    run: Run, values: Values, layout: SignalLayout, grid: SampleGrid, rate_hz: float
) -> tuple[mne.io.BaseRaw, Run, list[str]]:
    """Put `values`, shape (n_samples, n_channels), on `grid`, and bridge and mark what is lost.

    Returns the Raw, `run` with its counts of samples and its measured rate, and warnings.
    """
    names, types = list(layout.labels), list(layout.types)
    with np.errstate(all="ignore"):
        scales, warnings = layout.volts_per_unit(_excerpts(values))
        data, has_holes = _scaled_on_grid(values, scales, grid)
    lost = _interpolate_missing(data, types, grid, has_holes)

    raw = mne.io.RawArray(data, mne.create_info(names, rate_hz, types), verbose="error")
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


def _scaled_on_grid(values: Values, scales: Floats, grid: SampleGrid) -> tuple[Floats, Mask]:
    """Scale the samples to volts, and put each at its place on the grid.

    Returns them with shape (n_channels, n_times), and which channels hold values that are not
    finite. It works piece by piece, so that the file's numbers are never in memory beside the
    result.
    """
    channel_count = values.shape[1]
    data = np.zeros((channel_count, grid.positions[-1] + 1))
    has_holes = np.zeros(channel_count, bool)
    read, block = (max(1, size // channel_count) for size in (_READ_VALUES, _BLOCK_VALUES))
    for first in range(0, len(values), read):
        piece = values[first : first + read]
        if not (finite := np.isfinite(piece)).all():
            has_holes |= ~finite.all(axis=0)
        for start in range(0, len(piece), block):
            rows = piece[start : start + block]
            places = grid.positions[first + start :][: len(rows)]
            if places[-1] - places[0] == len(rows) - 1:
                np.multiply(rows.T, scales[:, np.newaxis], out=data[:, places[0] : places[-1] + 1])
            else:
                data[:, places] = (rows * scales).T
    return data, has_holes


def _interpolate_missing(data: Floats, types: list[str], grid: SampleGrid, has_holes: Mask) -> Mask:
    """Draw straight lines through what is missing; return where any live EEG channel has one."""
    skipped = np.ones(data.shape[1], bool)
    skipped[grid.positions] = False
    lost = skipped.copy()
    for channel in range(len(data)) if skipped.any() else np.flatnonzero(has_holes):
        signal = data[channel]
        holes = skipped | ~np.isfinite(signal) if has_holes[channel] else skipped
        if holes.all():
            signal[:] = 0.0
        elif types[channel] == "stim":
            _hold_trigger_level(signal, holes, skipped)
        else:
            edges = np.flatnonzero(np.diff(holes))
            beside = np.unique(edges + holes[edges])
            signal[holes] = np.interp(np.flatnonzero(holes), beside, signal[beside])
            if types[channel] == "eeg":
                lost |= holes
    return lost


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
