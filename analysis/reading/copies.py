"""Finds files that hold one recording: a repaired, trimmed or converted copy beside its original.

Among the training runs, a copy would let a decoder see its own test.
"""

import math
import re
from collections.abc import Callable, Sequence, Set
from typing import TypeVar

import mne
import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.reading.by_channel import channel_v
from flipmark.analysis.reading.formats.emotiv_markers import export_name
from flipmark.analysis.reading.recording import Run
from flipmark.threads import in_threads

T = TypeVar("T")

_WINDOW = 8
_MIXERS = np.random.RandomState(0).randint(1, 2**63, _WINDOW, np.uint64) | np.uint64(1)
_KEPT_BELOW = 2**64 // 256  # One window in 256, chosen by its content and not by its place.
_EDF_RECORD_SAMPLES, _EDF_RECORD_S = 256, 1.0
_ENDING = re.compile(r"([_-](raw|eeg))?\.\w+(\.gz)?$")
_LEAST_SHARED, _LEAST_SHARE = 3, 0.05


def fingerprint(raw: mne.io.BaseRaw | None) -> frozenset[int]:
    """Hash short stretches of the first and last EEG channel, to know even a trimmed copy by."""
    picks = mne.pick_types(raw.info, eeg=True, exclude=()) if raw is not None else []
    if raw is None or not len(picks) or raw.n_times < _WINDOW:
        return frozenset()
    volts = [channel_v(raw, pick) for pick in {picks[0], picks[-1]}]
    return frozenset().union(*in_threads(_hashes, volts))


def _hashes(volts: NDArray[np.float64]) -> set[int]:
    """Hash some of one channel's stretches."""
    with np.errstate(over="ignore"):
        bits = (1e6 * volts).astype(np.float32).view(np.uint32)
    windows = np.lib.stride_tricks.sliding_window_view(bits, _WINDOW)
    found: set[int] = set()
    for start in range(0, len(windows), 2**16):
        part = windows[start : start + 2**16]
        hashes = np.correlate(bits[start:][: len(part) + _WINDOW - 1].astype(np.uint64), _MIXERS)
        kept = np.flatnonzero(hashes < _KEPT_BELOW)
        # Any two recordings may share a flat or railed stretch.
        is_varied = np.count_nonzero(np.diff(np.sort(part[kept])), axis=1) >= _WINDOW - 2
        found.update((hashes[kept[is_varied]] >> np.uint64(8)).tolist())
    return found


def share_signal(one: Set[int], other: Set[int]) -> bool:
    """Tell from two fingerprints whether their recordings have a stretch of EEG in common."""
    return len(one & other) >= max(_LEAST_SHARED, _LEAST_SHARE * min(len(one), len(other)))


def without_copies(files: Sequence[T], run_of: Callable[[T], Run]) -> tuple[list[T], list[str]]:
    """Keep the longest of each set of copies, in the order given, and warn of each other one."""
    runs = list(map(run_of, files))
    kept: list[int] = []
    warnings = []
    for index in sorted(range(len(runs)), key=lambda i: -runs[i].sample_count):
        run = runs[index]
        if twin := next((runs[i] for i in kept if _is_copy(run, runs[i])), None):
            warnings.append(f"{run.path.name} is a copy of {twin.path.name}, and was left out.")
        else:
            kept.append(index)
    return [files[index] for index in sorted(kept)], warnings


def _is_copy(one: Run, other: Run) -> bool:
    """Tell whether two runs hold one recording, in the same format or in two."""
    is_converted = _are_one_export(one, other) or _is_converted(one, other)
    return is_converted or share_signal(one.fingerprint, other.fingerprint)


def _is_converted(one: Run, other: Run) -> bool:
    """Tell from names, lengths and events whether one run is the other in another format.

    Such a copy has its samples rounded, so their fingerprints differ.
    """
    if one.format == other.format or not (one.measured_rate_hz and other.measured_rate_hz):
        return False
    names = {
        (run.path.absolute().parent, _ENDING.sub("", run.path.name), run.event_count)
        for run in (one, other)
    }
    lengths_s = one.sample_count / one.measured_rate_hz, other.sample_count / other.measured_rate_hz
    return len(names) == 1 and math.isclose(*lengths_s, rel_tol=1e-3, abs_tol=_EDF_RECORD_S)


def _are_one_export(one: Run, other: Run) -> bool:
    """Tell whether two runs are EmotivPRO's CSV and EDF of one recording.

    The two round its samples differently, so their fingerprints differ.
    """
    if {one.format, other.format} != {"emotiv-csv", "emotiv-edf"}:
        return False
    names = {(run.participant, export_name(run.path)) for run in (one, other)}
    is_beside = one.path.absolute().parent == other.path.absolute().parent
    is_as_long = abs(one.sample_count - other.sample_count) <= _EDF_RECORD_SAMPLES
    return len(names) == 1 and (is_beside or is_as_long)
