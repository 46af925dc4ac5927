"""XDF files: flipmark's own sessions, and those of LabRecorder and other programs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.reading import markers as session
from flipmark.analysis.reading.alignment import SampleGrid, Seconds, fit_grid, on_recorder_clock
from flipmark.analysis.reading.eeg import build_eeg
from flipmark.analysis.recording import (
    EVENT_COLUMNS,
    FLIP_COLUMNS,
    MARKER_COLUMNS,
    Recording,
    Run,
    Stream,
    typed_table,
)
from flipmark.devices import signal_layout
from flipmark.errors import InputError
from flipmark.events import RECORDING_FORMAT_VERSION
from flipmark.streams import DETAILS, FLIPS, MARKERS, STATUS, StreamHeader
from flipmark.xdf.layout import MAGIC
from flipmark.xdf.scanner import StoredStream, scan_xdf

_RATE_TOLERANCE = 0.01
_WORRYING_MISFIT_S = 0.05


@dataclass(frozen=True, slots=True)
class _TimeAxis:
    """Seconds from the first EEG sample, as `raw.times` counts them."""

    grid: SampleGrid | None
    rate_hz: float
    start_s: float = 0.0  # The origin where there is no EEG.

    def times_s(self, stream: StoredStream) -> Seconds:
        if self.grid is None:
            return _synced_s(stream) - self.start_s
        return self.grid.position_of(_synced_s(stream)) / self.rate_hz


class XdfReader:
    description = "XDF"

    def recognises(self, path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC

    def read(self, path: Path) -> Recording:
        scan = scan_xdf(path)
        stored, warnings = scan.streams, scan.damage
        streams = [_with_usable_stamps(stream) for stream in stored]
        if not any(stream.stamps_s.size for stream in streams):
            raise InputError(f"{path} holds no samples. Was anything streaming as it was recorded?")
        own = _named(streams, MARKERS)
        markers = _marker_rows(own, _named(streams, DETAILS)) if own else None
        metadata = session.session_metadata(markers) if markers is not None else {}
        _check_version(metadata, path)

        source = _eeg_stream(streams, metadata.get("device", {}).get("stream"), warnings)
        axis = _time_axis(source, streams, warnings)
        run = Run(path, metadata.get("participant"), metadata, bool(metadata.get("simulated_eeg")))
        raw = None
        if source is not None and axis.grid is not None:
            eeg = build_eeg(source.values, signal_layout(source.header), axis.grid, axis.rate_hz)
            raw = eeg.raw
            warnings += eeg.warnings
            run = replace(
                run,
                simulated=run.simulated or source.header.desc.get("simulated") == "true",
                sample_count=int(raw.n_times),
                lost_samples=eeg.lost_samples,
                measured_rate_hz=axis.grid.rate_hz,
            )

        flips = typed_table(FLIP_COLUMNS)
        if own is not None and markers is not None:
            markers = typed_table(MARKER_COLUMNS, markers.assign(onset=axis.times_s(own)))
            if flip_stream := _named(streams, FLIPS):
                flips = session.flip_table(flip_stream, axis.times_s(flip_stream), markers)
            events = session.stimulus_events(markers, flips, metadata)
            warnings += session.session_warnings(markers)
            used = [source, own, flip_stream, _named(streams, DETAILS)]
        else:
            used = [source, *filter(_holds_markers, streams)]
            markers = _foreign_markers(list(filter(_holds_markers, streams)), axis)
            labels = markers["marker"].str.removeprefix("stimulus/")
            events = markers.assign(label=labels, valid=True)
        return Recording(
            raw=raw,
            events=_placed(events, axis, run.sample_count, warnings),
            markers=markers,
            runs=(run,),
            flips=flips,
            answers=session.answer_table(markers if own else markers.iloc[:0]),
            streams=tuple(
                Stream(stream.header, axis.times_s(stream), stream.values)
                for stream in streams
                if stream not in used
            ),
            warnings=tuple(warnings),
        )


def _synced_s(stream: StoredStream) -> Seconds:
    return on_recorder_clock(stream.stamps_s, stream.offset_times_s, stream.offsets_s)


def _with_usable_stamps(stream: StoredStream) -> StoredStream:
    usable = np.isfinite(stream.stamps_s)
    if usable.all():
        return stream
    return replace(stream, stamps_s=stream.stamps_s[usable], values=stream.values[usable])


def _named(streams: Sequence[StoredStream], header: StreamHeader) -> StoredStream | None:
    twins = [s for s in streams if s.header.name == header.name and s.stamps_s.size]
    return max(twins, key=lambda stream: stream.stamps_s.size, default=None)


def _check_version(metadata: Mapping[str, Any], path: Path) -> None:
    version = metadata.get("format_version", RECORDING_FORMAT_VERSION)
    if not isinstance(version, int) or version > RECORDING_FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this flipmark reads up to version "
            f"{RECORDING_FORMAT_VERSION}. Please upgrade flipmark."
        )


def _eeg_stream(
    streams: Sequence[StoredStream], recorded_name: str | None, warnings: list[str]
) -> StoredStream | None:
    signals = [
        stream
        for stream in streams
        if stream.header.nominal_rate_hz > 0
        and stream.header.channel_format != "string"
        and stream.values.size
    ]
    named = [stream for stream in signals if stream.header.name == recorded_name]
    candidates = [s for s in named or signals if s.header.type.lower() == "eeg"] or named
    chosen = max(candidates, key=lambda stream: stream.stamps_s.size, default=None)
    if chosen is not None and len(candidates) > 1:
        warnings.append(
            f"The file holds {len(candidates)} EEG streams; the one with the most samples, "
            f"'{chosen.header.name}', was used."
        )
    return chosen


def _time_axis(
    eeg: StoredStream | None, streams: Sequence[StoredStream], warnings: list[str]
) -> _TimeAxis:
    if eeg is None:
        return _TimeAxis(None, 0.0, min(_synced_s(s)[0] for s in streams if s.stamps_s.size))
    rate_hz = eeg.header.nominal_rate_hz
    grid = fit_grid(_synced_s(eeg), rate_hz)
    if abs(grid.rate_hz / rate_hz - 1) > _RATE_TOLERANCE:
        warnings.append(
            f"The EEG claims {rate_hz:g} Hz, but its time stamps show {grid.rate_hz:.4g} Hz. "
            "Events were placed by the stamps; latencies assume the claimed rate."
        )
    if grid.misfit_s > _WORRYING_MISFIT_S:
        warnings.append(
            f"The EEG's time stamps stray by {grid.misfit_s * 1e3:.0f} ms from a steady rate, "
            "so events may be misplaced by as much."
        )
    return _TimeAxis(grid, rate_hz)


def _holds_markers(stream: StoredStream) -> bool:
    header = stream.header
    if header.name in (DETAILS.name, FLIPS.name, STATUS.name):
        return False
    if header.channel_format == "string":
        return True
    return header.nominal_rate_hz == 0 and bool(np.all(stream.values == np.round(stream.values)))


def _marker_rows(stream: StoredStream, details: StoredStream | None = None) -> pd.DataFrame:
    texts = [session.marker_text(sample) for sample in stream.values]
    return pd.DataFrame({"marker": texts, "details": session.details_of(stream, details)})


def _foreign_markers(streams: Sequence[StoredStream], axis: _TimeAxis) -> pd.DataFrame:
    rows = [_marker_rows(s).assign(onset=axis.times_s(s)) for s in streams if s.values.size]
    merged = pd.concat(rows).sort_values("onset", kind="stable") if rows else None
    return typed_table(MARKER_COLUMNS, merged)


def _placed(
    events: pd.DataFrame, axis: _TimeAxis, sample_count: int, warnings: list[str]
) -> pd.DataFrame:
    if axis.grid is None:
        return typed_table(EVENT_COLUMNS, events.assign(sample=-1))
    samples = np.rint(events["onset"] * axis.rate_hz)
    inside = (samples >= 0) & (samples < sample_count)
    if len(events) and not inside.any():
        warnings.append(
            f"No marker falls within the EEG: the first is {events['onset'].iloc[0]:.6g} s from "
            "its start. The two were probably stamped on different clocks."
        )
    elif not inside.all():
        warnings.append(f"{np.sum(~inside)} event(s) fall outside the EEG and are not analysed.")
    return typed_table(EVENT_COLUMNS, events.assign(sample=samples, valid=events["valid"] & inside))
