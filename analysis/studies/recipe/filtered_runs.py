"""Takes windows out of a session's filtered EEG, and caches them, so that it is filtered once."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.processing.continuous import RunSignals
from flipmark.analysis.processing.filtering import Filter
from flipmark.analysis.registry import Options
from flipmark.json_text import json_text

Samples = NDArray[np.intp]
Microvolts = NDArray[np.float32]

_MOST_TIMES_THE_EEG = 2  # Windows that overlap must not fill the disk.


class FilteredRuns:
    """The recorded channels of some runs, which are filtered only if a window is not cached.

    The windows are not yet cleaned, so they outlast a change of the reference or the components.
    """

    def __init__(
        self,
        signals: Mapping[int, RunSignals],
        channels: Sequence[str],
        design: Filter,
        options: Options,
    ) -> None:
        self._signals, self._channels = signals, channels
        self._design, self._options = design, options
        self._key = json_text([{n: own.key for n, own in signals.items()}, channels, repr(design)])
        self._kept: dict[str, Microvolts] = {}
        self._room = _MOST_TIMES_THE_EEG * sum(own.volts.size for own in signals.values())

    def windows_uv(
        self, runs: Samples, starts: Samples, offsets: Samples, *, is_cached: bool = True
    ) -> Microvolts:
        """Return the samples `offsets` after each start, shape (n_starts, n_channels, n_offsets).

        `runs` has each start's run. The result must not be changed.
        """
        places = np.concatenate([[len(offsets)], offsets, runs, starts]).astype(np.int64)
        key = hashlib.sha256(places.tobytes()).hexdigest()
        cut, size = partial(self._cut, runs, starts, offsets), len(starts) * len(offsets)
        if is_cached and key not in self._kept and size * len(self._channels) <= self._room:
            self._room -= size * len(self._channels)
            self._kept[key] = self._options.cached(f"windows {self._key} {key}", cut)
        return self._kept[key] if key in self._kept else cut()

    def _cut(self, runs: Samples, starts: Samples, offsets: Samples) -> Microvolts:
        """Cut windows. One that reaches beyond its run repeats the first or the last sample."""
        uv = np.empty((len(starts), len(self._channels), len(offsets)), np.float32)
        for window_uv, run, start in zip(uv, runs.tolist(), starts, strict=True):
            self._uv[run].take(start + offsets, axis=1, out=window_uv, mode="clip")
        return uv

    @cached_property
    def _uv(self) -> dict[int, Microvolts]:
        """Filter each run."""
        progress = self._options.progress
        return {
            number: own.filtered_uv(self._channels, self._design, 1, progress, np.float32)
            for number, own in self._signals.items()
        }
