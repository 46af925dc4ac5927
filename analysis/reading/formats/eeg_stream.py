"""Chooses the EEG among an XDF file's streams, and finds its true sampling rate."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flipmark.analysis.reading.alignment import SampleGrid, fit_grid, nominal_rate_hz
from flipmark.analysis.reading.clocks import StreamTimes
from flipmark.analysis.reading.formats.stream_roles import is_signal, sampled_rate_hz
from flipmark.devices import is_eeg_stream
from flipmark.errors import InputError
from flipmark.streams import StreamHeader
from flipmark.xdf.scanner import StoredStream

_RATE_TOLERANCE = 0.01
_WORRYING_MISFIT_S = 0.05
_SIGNAL_RATES_HZ = (1e-3, 1e7)


@dataclass(frozen=True, slots=True, eq=False)
class EegStream:
    """Holds one amplifier's samples. A sender that was restarted leaves them in several `parts`."""

    parts: Sequence[StoredStream]
    header: StreamHeader  # With the rate of its stamps, where it declares none.
    timed: StreamTimes
    device: Mapping[str, Any]  # What the user, or else the session, says of it.

    @property
    def values(self) -> Any:
        """Return the samples of all parts, with shape (n_samples, n_channels)."""
        values = [part.values for part in self.parts]
        return values[0] if len(values) == 1 else np.concatenate([each[:] for each in values])


def eeg_stream(
    streams: Sequence[StoredStream],
    timed: Mapping[StoredStream, StreamTimes],
    recorded: Mapping[str, Any],
    asked: Mapping[str, Any],
    warnings: list[str],
) -> EegStream | None:
    """Return the stream that the user or the session names, or else the longest one of EEG."""
    headers = {
        stream: replace(stream.header, nominal_rate_hz=rate_hz)
        for stream in streams
        if stream.stamps_s.size and (is_signal(stream) or stream.header.name == asked.get("stream"))
        if (rate_hz := stream.header.nominal_rate_hz or sampled_rate_hz(timed[stream].times_s))
        if _SIGNAL_RATES_HZ[0] < rate_hz < _SIGNAL_RATES_HZ[1]
        if stream.header.channel_format != "string"
    }
    if asked.get("stream") not in (None, recorded.get("stream")):
        recorded = {}
    device = {**recorded, **asked}
    named = [stream for stream in headers if stream.header.name == device.get("stream")]
    if asked.get("stream") and not named:
        seen = ", ".join(f"'{stream.header.name}'" for stream in headers) or "none"
        raise InputError(f"No signal is named '{asked['stream']}'. The file has: {seen}.")
    fitting = named
    for key in ("type", "source_id"):
        fitting = [s for s in fitting if getattr(s.header, key) == device.get(key)] or fitting
    candidates = [s for s in fitting or headers if is_eeg_stream(headers[s])] or fitting
    if not candidates:
        return None
    chosen = max(candidates, key=lambda stream: stream.stamps_s.size)
    name, parts = chosen.header.name, _parts_of(chosen, list(headers), timed)
    if len(parts) > 1:
        warnings.append(f"'{name}' was restarted; its {len(parts)} parts were joined.")
    if not {*candidates} <= {*parts}:
        warnings.append(
            f"The file holds {len(candidates)} EEG streams; the one with the most samples, "
            f"'{name}', was used."
        )
    times_s = np.concatenate([timed[part].times_s for part in parts])
    whole = replace(timed[chosen], times_s=times_s)
    return EegStream(parts, headers[chosen], whole, device if named else asked)


def eeg_grid(eeg: EegStream, latency_s: float, warnings: list[str]) -> tuple[SampleGrid, float]:
    """Place the samples in time. Returns their grid, and the rate that their stamps bear out."""
    rate_hz, declared_hz = eeg.header.nominal_rate_hz, eeg.parts[0].header.nominal_rate_hz
    grid = fit_grid(eeg.timed.times_s - latency_s, rate_hz, channel_count=eeg.header.channel_count)
    if not declared_hz or abs(grid.rate_hz / rate_hz - 1) > _RATE_TOLERANCE:
        is_measurable = sampled_rate_hz(eeg.timed.times_s) > 0
        rate_hz = nominal_rate_hz(grid.rate_hz) if is_measurable else rate_hz
        claim = f"claims {declared_hz:g} Hz" if declared_hz else "declares no rate"
        warnings.append(
            f"The EEG {claim}, but its time stamps show {grid.rate_hz:.4g} Hz. "
            f"It was read at {rate_hz:g} Hz."
        )
    if grid.misfit_s > _WORRYING_MISFIT_S:
        warnings.append(
            f"The EEG's time stamps stray by {grid.misfit_s * 1e3:.0f} ms from a steady rate, "
            "so events may be misplaced by as much."
        )
    if grid.stepped_back_s < math.inf:
        warnings.append(
            f"The EEG's clock was set back {grid.stepped_back_s - grid.knots[0][0]:.1f} s into "
            "the recording, and no clock offset says by how much. Later events are not analysed."
        )
    return grid, rate_hz


def _parts_of(
    chosen: StoredStream, signals: Sequence[StoredStream], timed: Mapping[StoredStream, StreamTimes]
) -> list[StoredStream]:
    """Return, in order of time, the streams of its name and layout that take turns with it."""

    def layout(stream: StoredStream) -> tuple[object, ...]:
        """Return what stays the same when a stream's sender is restarted."""
        return replace(stream.header, source_id="", desc={}), timed[stream].is_unix

    def is_apart(one: StoredStream, other: StoredStream) -> bool:
        """Tell whether one of two streams ends before the other starts."""
        one_s, other_s = timed[one].times_s, timed[other].times_s
        return bool(one_s[-1] < other_s[0] or other_s[-1] < one_s[0])

    parts = [chosen]
    for stream in sorted(signals, key=lambda stream: -stream.stamps_s.size):
        is_alike = stream is not chosen and layout(stream) == layout(chosen)
        if is_alike and all(is_apart(stream, part) for part in parts):
            parts.append(stream)
    return sorted(parts, key=lambda part: timed[part].times_s[0])
