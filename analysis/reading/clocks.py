"""Puts each stream's stamps on the recorder's clock, or says why that cannot be done."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flipmark.analysis.reading.alignment import Seconds, typical_period_s
from flipmark.analysis.reading.formats.stream_roles import is_signal
from flipmark.xdf.scanner import StoredStream

_MAX_OFFSETS_FITTED = 400
_NEAR_AN_OFFSET_S = 10.0  # Recorders measure one every 5 s.
_LEAST_STEP_S = 0.05  # Of the offsets; a network's noise is smaller.
_STALE_S = 3.0  # liblsl renews an offset every 2 s, so a reset can show that late.
_UNIX_S = (1e9, 4e9)  # From 2001 on. LSL's clock counts from the last boot.
_UNITS = {"seconds": 1.0, "milliseconds": 1e3, "microseconds": 1e6}


@dataclass(frozen=True, slots=True, eq=False)
class StreamTimes:
    """Holds a stream's times in seconds, on the recorder's clock where the file allows that."""

    times_s: Seconds
    unit: str = "seconds"  # Of the stored stamps.
    is_unix: bool = False  # The file does not relate these times to the recorder's clock.

    @property
    def clock(self) -> str:
        """Word which clock the times are on, for a warning."""
        return "in Unix time" if self.is_unix else "on LSL's clock"


def timed_streams(streams: Sequence[StoredStream]) -> dict[StoredStream, StreamTimes]:
    """Put each stream's stamps, which must be finite, in seconds on the recorder's clock."""
    timed = {stream: _stream_times(stream, _stamp_unit(stream)) for stream in streams}
    spans_s = [
        (timed[stream].times_s.min(), timed[stream].times_s.max())
        for stream in streams
        if is_signal(stream) and stream.stamps_s.size > 1
    ]

    def share_within_signals(own: StreamTimes) -> float:
        """Return the share of a stream's times at which any signal was being recorded."""
        inside = [(own.times_s >= first) & (own.times_s <= last) for first, last in spans_s]
        return float(np.any(inside, axis=0).mean())

    # Events have no rate to give their unit away, but only one unit puts them amid the signals.
    for stream in streams:
        is_open = spans_s and stream.stamps_s.size and not is_signal(stream)
        if is_open and not share_within_signals(timed[stream]):
            others = (_stream_times(stream, unit) for unit in _UNITS)
            fitting = (times for times in others if share_within_signals(times) > 0.5)
            timed[stream] = next(fitting, timed[stream])
    return timed


def on_recorder_clock(stamps_s: Seconds, offset_times_s: Seconds, offsets_s: Seconds) -> Seconds:
    """Add a robust line through the clock offsets, a new one after each reset of the sender."""
    measured = np.isfinite(offset_times_s) & np.isfinite(offsets_s)
    times_s, offsets_s = offset_times_s[measured], offsets_s[measured]
    if times_s.size == 0 or stamps_s.size == 0:
        return stamps_s
    eras = _split_at_resets(stamps_s, times_s, offsets_s)
    synced_s = np.empty_like(stamps_s)
    start = 0
    for following, era in enumerate(eras, start=1):
        rest_s = stamps_s[start:]
        count = rest_s.size
        if following < len(eras):
            around = [era[-1], eras[following][0]]
            count = _count_before_reset(rest_s, times_s[around], offsets_s[around])
        drift, offset_s = _robust_line(times_s[era] - times_s[era[0]], offsets_s[era])
        own_s = rest_s[:count]
        synced_s[start : start + count] = own_s + offset_s + drift * (own_s - times_s[era[0]])
        start += count
    return synced_s


def is_unix_time(stamps_s: Seconds) -> bool:
    """Tell whether stamps are of the size of Unix time, in seconds since 1970."""
    return bool(stamps_s.size) and _UNIX_S[0] < stamps_s[stamps_s.size // 2] < _UNIX_S[1]


def _stamp_unit(stream: StoredStream) -> str:
    """Name the unit of a stream's stamps, from their spacing or else their size."""
    # The rate that a marker stream declares says nothing of when its events come.
    stamps, rate_hz = stream.stamps_s, stream.header.nominal_rate_hz * is_signal(stream)
    periods = rate_hz * typical_period_s(stamps[:10_000])
    for unit, per_second in _UNITS.items():
        if 0.5 < periods / per_second < 2:
            return unit
    first = stamps[:100]
    return next((unit for unit, per in _UNITS.items() if is_unix_time(first / per)), "seconds")


def _stream_times(stream: StoredStream, unit: str) -> StreamTimes:
    """Convert a stream's stamps from `unit` to seconds, and apply its clock offsets."""
    stamps_s = stream.stamps_s if unit == "seconds" else stream.stamps_s / _UNITS[unit]
    if is_unix_time(stamps_s) and not is_unix_time(stream.offset_times_s):
        return StreamTimes(stamps_s, unit, is_unix=True)  # LSL's offsets are for its own clock.
    with np.errstate(all="ignore"):
        synced_s = on_recorder_clock(stamps_s, stream.offset_times_s, stream.offsets_s)
    if not np.abs(synced_s).max(initial=0) < 1e18:  # Garbage among the offsets.
        synced_s = stamps_s
    return StreamTimes(synced_s, unit, is_unix_time(synced_s))


def _split_at_resets(stamps_s: Seconds, times_s: Seconds, offsets_s: Seconds) -> list[np.ndarray]:
    """Split the indices of the clock offsets at each reset of the sender's clock."""
    resets = np.flatnonzero(np.abs(np.diff(offsets_s)) > _LEAST_STEP_S) + 1
    eras = np.split(np.arange(times_s.size), resets)
    sure = [era for era in eras if era.size > 1]

    def has_its_own_stamps(era: np.ndarray) -> bool:
        """Tell whether some samples lie near these offsets, and near no surer ones."""
        near_s = stamps_s[_distance_s(stamps_s, times_s[era]) < _NEAR_AN_OFFSET_S]
        for other in sure:
            near_s = near_s[_distance_s(near_s, times_s[other]) > _NEAR_AN_OFFSET_S]
        return bool(near_s.size)

    # A lone offset is a failed measurement, unless the clock was reset just before an end.
    kept = [
        era
        for number, era in enumerate(eras)
        if era.size > 1 or (number in (0, len(eras) - 1) and has_its_own_stamps(era))
    ] or eras[:1]
    rest = np.concatenate(kept)
    return np.split(rest, np.flatnonzero(np.abs(np.diff(offsets_s[rest])) > _LEAST_STEP_S) + 1)


def _distance_s(stamps_s: Seconds, span_s: Seconds) -> Seconds:
    """Return how far each stamp lies outside the span of `span_s`, which is 0 within it."""
    return np.abs(stamps_s - np.clip(stamps_s, span_s.min(), span_s.max()))


def _count_before_reset(stamps_s: Seconds, times_s: Seconds, offsets_s: Seconds) -> int:
    """Count the samples that were stamped before a reset of the sender's clock.

    The reset came between two offsets, and shows as the stamps' step back or widest step.
    """
    earliest_s, latest_s = times_s + offsets_s - [_STALE_S, 0]
    as_old_s, as_new_s = stamps_s + offsets_s[0], stamps_s + offsets_s[1]
    steps_s = np.diff(stamps_s, prepend=stamps_s[:1])
    is_back = (steps_s < -_LEAST_STEP_S / 2) & (as_new_s >= earliest_s)
    # Jitter steps back too, but by less than a reset, or at another time.
    is_back &= (steps_s < -1) | ((as_old_s >= earliest_s - 1) & (offsets_s[1] > offsets_s[0]))
    surely_new = np.flatnonzero(np.append(is_back | (as_old_s > latest_s), True))[0]
    maybe_new = np.flatnonzero(np.minimum(as_old_s, as_new_s)[:surely_new] >= earliest_s)
    if not maybe_new.size or surely_new == stamps_s.size or is_back[surely_new]:
        return int(surely_new)
    return int(maybe_new[0] + steps_s[maybe_new[0] : surely_new + 1].argmax())


def _robust_line(x: Seconds, y: Seconds) -> tuple[float, float]:
    """Return the slope and the intercept of the Theil-Sen line through the points.

    scipy.stats has it, but takes a second to import.
    """
    stride = -(-x.size // _MAX_OFFSETS_FITTED)
    dx, dy = (np.subtract.outer(values[::stride], values[::stride]) for values in (x, y))
    apart = dx > 1.0  # Offsets measured moments apart say nothing about drift.
    slope = float(np.median(dy[apart] / dx[apart])) if apart.any() else 0.0
    return slope, float(np.median(y - slope * x))
