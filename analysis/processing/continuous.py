"""Holds the continuous signals of a run, filters them, and tells which spans are whole."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from numpy.typing import DTypeLike, NDArray

from flipmark.analysis.processing.epochs import span_status
from flipmark.analysis.processing.filtering import Filter, filtered, for_each_channel
from flipmark.analysis.processing.signals import (
    eeg_of,
    flat_s,
    gaps_s,
    pauses_s,
    placed_info,
    places_of,
)
from flipmark.analysis.reading.by_channel import channel_v
from flipmark.analysis.reading.recording import Recording
from flipmark.json_text import json_text
from flipmark.memory import require_memory
from flipmark.progress import Progress, silent
from flipmark.threads import in_threads

Floats = NDArray[np.float64]

_FLAT_V = 1e-8


@dataclass(frozen=True, slots=True, eq=False)
class RunSignals:
    """The unfiltered signals of one run, without its trigger channels.

    Attributes
    ----------
    volts : ndarray, shape (n_channels, n_times)
        In single precision, which holds all that an amplifier gives.
    info : mne.Info
    gaps_s, pauses_s : ndarray, shape (n_spans, 2)
        Where samples are lost or spoiled, and where the signals do not continue.
    flat_s : list of ndarray
        Likewise, for each channel: where it is flat.
    marked, constant : list of str
        The channels that are marked as bad, and the EEG channels that never vary.
    hashes : list of str
        Of each channel's samples.
    """

    volts: NDArray[np.float32]
    info: mne.Info
    gaps_s: Floats
    pauses_s: Floats
    flat_s: list[Floats]
    marked: list[str]
    constant: list[str]
    hashes: list[str]

    @classmethod
    def of(cls, recording: Recording) -> "RunSignals":
        """Take the signals of a single run."""
        raw = eeg_of(recording)
        kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
        names = [name for name, kind in kinds.items() if kind != "stim"]
        picks = list(map(raw.ch_names.index, names))
        what = f"The signals of {recording.runs[0].path.name}, with their filtered copy,"
        require_memory(8 * len(names) * raw.n_times, what, "Record shorter runs.")
        volts = np.empty((len(names), raw.n_times), np.float32)

        def fill(row: int) -> tuple[str, float]:
            """Copy one channel, and return its hash and its range."""
            volts[row] = channel_v(raw, picks[row])
            return hashlib.sha256(volts[row]).hexdigest(), np.ptp(volts[row])

        hashes, swings_v = zip(*in_threads(fill, range(len(names))), strict=True)
        swings = zip(names, swings_v, strict=True)
        return cls(
            volts,
            placed_info(raw.info, picks, raw.info["sfreq"]),
            gaps_s(raw),
            pauses_s(raw),
            [flat_s(raw, name) for name in names],
            list(recording.runs[0].bad_channels),
            [name for name, swing_v in swings if kinds[name] == "eeg" and swing_v < _FLAT_V],
            list(hashes),
        )

    @property
    def key(self) -> str:
        """A text that changes with all that it holds, under which work on it can be cached."""
        channels, spans_s = channels_key(self.info), (self.gaps_s, self.pauses_s, self.flat_s)
        return json_text([self.hashes, self.info["sfreq"], channels, spans_s, self.marked])

    def filtered_uv(
        self,
        channels: Sequence[str],
        design: Filter,
        step: int = 1,
        progress: Progress = silent,
        dtype: DTypeLike = np.float64,
    ) -> NDArray[Any]:
        """Filter some channels, and keep every `step`th sample. The shape is (n_channels, n)."""
        rate_hz, picks = self.info["sfreq"], places_of(channels, self.info.ch_names)
        result = np.empty((len(channels), -(-self.volts.shape[1] // step)), dtype)

        def fill(row: int) -> None:
            """Filter one channel."""
            breaks = np.rint(np.append(self.pauses_s, self.flat_s[picks[row]]) * rate_hz)
            volts = filtered(self.volts[picks[row]], rate_hz, design, breaks)
            np.multiply(volts[::step], 1e6, out=result[row], casting="same_kind")

        for_each_channel(fill, len(picks), progress)
        return result

    def status_of(
        self, first: NDArray[np.intp], last: NDArray[np.intp], live: Sequence[str]
    ) -> NDArray[np.object_]:
        """Tell of each span of samples whether it is whole, or else why not.

        A flat stretch counts only on the `live` channels.
        """
        flat = [self.flat_s[pick] for pick in places_of(live, self.info.ch_names)]
        flat_spans_s = np.unique(np.vstack([np.empty((0, 2)), *flat]), axis=0)
        count, rate_hz = self.volts.shape[1], self.info["sfreq"]
        return span_status(first, last, count, rate_hz, self.gaps_s, flat_spans_s)


def channels_key(info: mne.Info) -> list[tuple[Any, ...]]:
    """Return each channel's name, kind and place, for the key of cached work."""
    return [(each["ch_name"], each["kind"], each["loc"]) for each in info["chs"]]
