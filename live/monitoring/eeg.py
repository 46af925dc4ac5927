"""Keeps the last seconds of an EEG stream, for its contact, its traces and its epochs."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, detrend, sosfilt

from flipmark.acquisition.lsl import unix_offset_s
from flipmark.analysis.processing.filtering import Filter, filtered
from flipmark.devices import signal_layout
from flipmark.errors import InputError
from flipmark.live.monitoring.head import head_positions
from flipmark.quality import CONTACT_WINDOW_S, Contact, assess_contact
from flipmark.streams import StreamHeader

TRACE_S = 6.0
EPOCH_MARGIN_S = 1.0  # On either side, for the filter to settle.

_TRACE_BAND_HZ = (1.0, 30.0)  # It keeps traces in their rows. Epochs get only the low-pass.
_FILTER_ORDER = 4
_DRIFT_S = 7.0  # Before an epoch: so long that no response tilts the line that is fitted.
_KEPT_S = 12.0
_WARM_UP_S = 3.0
_WORKING_RATE_HZ = 250.0  # Faster streams are averaged down to about this before filtering.
_TRACE_RATE_HZ = 128.0
_GAP_S = 0.1
_EPOCH_GAP_S = 0.025
_SAME_CLOCK_S = 30.0
_UNIX_NOTICE = "The EEG is stamped with Unix time, which is mapped through this computer's clock."
_ARRIVAL_NOTICE = (
    "The EEG's stamps fit no known clock, so it is placed by its arrival: "
    "the ERP's latencies are rough."
)


class RecentEeg:
    """Holds the last seconds of an EEG stream, on this machine's clock."""

    def __init__(self, header: StreamHeader, device: Mapping[str, Any] | None) -> None:
        self.header, self.device = header, device
        self.notices: dict[str, str] = {}
        try:
            self._layout = signal_layout(header, device)
        except InputError as error:
            self._layout = signal_layout(header)
            self.notices["layout"] = str(error)
        self._columns = list(self._layout.eeg_columns)
        self.labels = [self._layout.labels[column] for column in self._columns]
        if not self.labels:
            self.notices["layout"] = f"No column of '{header.name}' is described as EEG."
        self.positions = head_positions(self.labels, self._layout.montage)
        self.contacts: list[Contact] = []
        self._rate_hz = header.nominal_rate_hz
        self._step = max(1, int(self._rate_hz / _WORKING_RATE_HZ))
        self.band_hz = np.minimum(_TRACE_BAND_HZ, np.array([0.1, 0.4]) * self._rate_hz)
        working_hz = self._rate_hz / self._step
        self._band = butter(_FILTER_ORDER, self.band_hz, "bandpass", fs=working_hz, output="sos")
        self._chunks: deque[tuple[NDArray[np.float64], NDArray[np.float32]]] = deque()
        self._n_samples = 0
        self._uv_per_unit = np.ones(len(self._columns))

    @property
    def newest_s(self) -> float:
        """Return the time of the newest sample, or minus infinity before the first."""
        return float(self._chunks[-1][0][-1]) if self._chunks else -math.inf

    def add(
        self, values: NDArray[Any], stamps_s: NDArray[np.float64], offset_s: float, arrival_s: float
    ) -> None:
        """Keep new samples, shape (n_samples, n_channels), and forget the oldest.

        `offset_s` is LSL's estimate of this machine's clock minus the sender's.
        """
        times_s = self._on_our_clock(stamps_s, offset_s, arrival_s) - self._layout.latency_s
        if times_s[-1] < self.newest_s - 1.0:  # The sender's clock was set back.
            self._chunks.clear()
            self._n_samples = 0
        with np.errstate(over="ignore"):
            self._chunks.append((times_s, values.astype(np.float32)))
        self._n_samples += len(times_s)
        while self._n_samples - len(self._chunks[0][0]) > _KEPT_S * self._rate_hz:
            self._n_samples -= len(self._chunks.popleft()[0])

    def assess(self) -> None:
        """Bring the unit and `contacts` up to date."""
        if not self.labels or self._n_samples < 0.5 * CONTACT_WINDOW_S * self._rate_hz:
            return
        recent = []
        wanted = math.ceil(CONTACT_WINDOW_S * self._rate_hz)
        for _, chunk in reversed(self._chunks):
            recent.append(chunk[-wanted:])
            if (wanted := wanted - len(chunk)) <= 0:
                break
        values = np.concatenate(recent[::-1])
        values[~np.isfinite(values)] = np.nan
        volts, warnings = self._layout.volts_per_unit(values)
        self._uv_per_unit = 1e6 * np.asarray(volts)[self._columns]
        self.notices["unit"] = " ".join(warnings)
        eeg_uv = values[:, self._columns] * self._uv_per_unit
        self.contacts = assess_contact(eeg_uv, self._rate_hz, self._layout.rails_uv)

    def traces_uv(self, channels: slice, end_s: float) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return times before `end_s`, and filtered EEG (n_times, n_channels), NaN in gaps."""
        times_s, eeg_uv = self._stretch(end_s - TRACE_S - _WARM_UP_S, math.inf, channels)
        if not len(times_s) or not self.contacts:
            return times_s[:0], eeg_uv[:0]
        # A causal filter: the newest samples, which the operator watches, have no edge effect.
        filled_uv = _bridged(eeg_uv)
        filtered_uv = sosfilt(self._band, filled_uv - filled_uv[0], axis=0)
        filtered_uv[np.isnan(eeg_uv)] = np.nan
        every = max(1, round(self._rate_hz / self._step / _TRACE_RATE_HZ))
        times_s, filtered_uv = np.maximum.accumulate(times_s)[::every], filtered_uv[::every]
        filtered_uv[1:][np.diff(times_s) > max(_GAP_S, 3 / self._rate_hz)] = np.nan
        shown = times_s >= end_s - TRACE_S
        return times_s[shown] - end_s, filtered_uv[shown]

    def epoch_uv(self, onset_s: float, after_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return an epoch of shape (n_times, n_channels), or NaN where samples were lost.

        A high-pass that settles within seconds would shrink slow waves such as the P3. So the
        drift is taken off as a straight line instead, before a zero-phase low-pass.
        """
        epoch_uv = np.full((len(after_s), len(self.labels)), np.nan)
        first_s, last_s = onset_s + after_s[0], onset_s + after_s[-1]
        times_s, eeg_uv = self._stretch(first_s - _DRIFT_S, last_s + EPOCH_MARGIN_S, slice(None))
        # Beyond a dropout, the amplifier may have another offset.
        parts = np.cumsum(np.diff(times_s, prepend=times_s[:1]) > max(_GAP_S, 3 / self._rate_hz))
        unbroken = np.isin(parts, parts[times_s >= onset_s][:1])
        times_s, eeg_uv = times_s[unbroken], eeg_uv[unbroken]
        inside = (times_s >= first_s) & (times_s <= last_s)
        period_s = self._step / self._rate_hz
        if not self.contacts or inside.sum() < max(16, 0.9 * (last_s - first_s) / period_s):
            return epoch_uv
        # Stamps jitter, so count samples; a lost packet shows as a step in what is left over.
        counted_s = np.arange(len(times_s)) * period_s
        origins_s = (times_s - counted_s)[inside]
        if np.ptp([np.median(part) for part in np.array_split(origins_s, 4)]) > _EPOCH_GAP_S:
            return epoch_uv
        counted_s += np.median(origins_s) - onset_s
        near = times_s >= first_s - EPOCH_MARGIN_S
        level_uv = detrend(_bridged(eeg_uv), axis=0)[near]
        low_pass = Filter(None, self.band_hz[1], _FILTER_ORDER, len(level_uv) // 4 * period_s)
        filtered_uv = filtered(level_uv.T, 1 / period_s, low_pass).T
        for channel in np.flatnonzero(np.isfinite(eeg_uv[inside]).all(axis=0)):
            epoch_uv[:, channel] = np.interp(after_s, counted_s[near], filtered_uv[:, channel])
        return epoch_uv

    def _stretch(
        self, start_s: float, end_s: float, channels: slice
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the chunks that touch the span, in microvolts at the working rate."""
        columns = self._columns[channels]
        chunks = [chunk for chunk in self._chunks if chunk[0][-1] >= start_s]
        chunks = [chunk for chunk in chunks if chunk[0][0] <= end_s]
        if not chunks:
            return np.empty(0), np.empty((0, len(columns)))
        times_s = np.concatenate([times_s for times_s, _ in chunks])
        values = np.concatenate([values.take(columns, axis=1) for _, values in chunks])
        values[~np.isfinite(values)] = np.nan
        blocks, first = divmod(len(times_s), self._step)
        means = values[first:].reshape(blocks, self._step, len(columns)).mean(1, dtype=np.float64)
        times_s = times_s[first:].reshape(blocks, self._step).mean(axis=1)
        return times_s, means * self._uv_per_unit[channels]

    def _on_our_clock(
        self, stamps_s: NDArray[np.float64], offset_s: float, arrival_s: float
    ) -> NDArray[np.float64]:
        """Convert stamps by whichever clock fits them, or else place them by their arrival."""
        unix_s = unix_offset_s()
        if np.isfinite(stamps_s).all():
            for scale, shift_s in ((1, offset_s), (1, unix_s), (1e-3, unix_s)):
                if abs(stamps_s[-1] * scale + shift_s - arrival_s) < _SAME_CLOCK_S:
                    is_lsl = shift_s == offset_s
                    self.notices["clock"] = "" if is_lsl else _UNIX_NOTICE
                    return stamps_s * scale + shift_s
        self.notices["clock"] = _ARRIVAL_NOTICE
        # Counted on from the last chunk, but never into the future, nor far behind the arrival.
        counted_s = self.newest_s + self._layout.latency_s + len(stamps_s) / self._rate_hz
        last_s = min(counted_s, arrival_s) if arrival_s - counted_s < 0.5 else arrival_s
        return last_s - np.arange(len(stamps_s))[::-1] / self._rate_hz


def _bridged(eeg_uv: NDArray[np.float64]) -> NDArray[np.float64]:
    """Replace NaN by straight lines, since it would spread through a filter."""
    bridged_uv = np.nan_to_num(eeg_uv)
    known = np.isfinite(eeg_uv)
    for channel in np.flatnonzero(known.any(axis=0) & ~known.all(axis=0)):
        has = np.flatnonzero(known[:, channel])
        bridged_uv[:, channel] = np.interp(np.arange(len(eeg_uv)), has, eeg_uv[has, channel])
    return bridged_uv
