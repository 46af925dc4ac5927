"""XDF files: flipmark's own sessions, and those of LabRecorder and other programs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.reading import markers as session
from flipmark.analysis.reading.alignment import CLOCK_STEP_S, SampleGrid, Seconds, fit_grid
from flipmark.analysis.reading.clocks import Timed, timed_streams
from flipmark.analysis.reading.eeg import build_eeg
from flipmark.analysis.reading.formats.foreign_markers import (
    holds_markers,
    stream_markers,
    trigger_markers,
)
from flipmark.analysis.reading.formats.stored import usable_streams
from flipmark.analysis.recording import (
    EVENT_COLUMNS,
    FLIP_COLUMNS,
    MARKER_COLUMNS,
    Recording,
    Run,
    Stream,
    typed_table,
)
from flipmark.devices import is_eeg_stream, signal_layout
from flipmark.errors import InputError
from flipmark.events import RECORDING_FORMAT_VERSION, STIMULUS_PREFIX
from flipmark.streams import DETAILS, FLIPS, MARKERS, StreamHeader
from flipmark.xdf.layout import MAGIC
from flipmark.xdf.scanner import StoredStream

_RATE_TOLERANCE = 0.01
_WORRYING_MISFIT_S = 0.05
_SIGNAL_RATES_HZ = (1e-3, 1e7)


@dataclass(frozen=True, slots=True)
class _TimeAxis:
    """Seconds from the first EEG sample, as `raw.times` counts them."""

    grid: SampleGrid | None
    rate_hz: float
    start_s: float = 0.0  # The origin where there is no EEG.

    def onsets_s(self, times_s: Seconds) -> Seconds:
        if self.grid is None:
            return times_s - self.start_s
        return self.grid.position_of(times_s) / self.rate_hz


class XdfReader:
    format = "xdf"
    description = "XDF"

    def recognises(self, path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC

    def read(self, path: Path, device: Mapping[str, Any]) -> Recording:
        streams, damage, warnings = usable_streams(path)
        timed = timed_streams(streams)
        warnings = [*damage, *warnings, *_unit_warnings(timed)]
        own, details = _named(streams, MARKERS), _named(streams, DETAILS)
        if own is not None:
            sources = [own]
            markers = session.session_markers(own, details, timed)
        else:
            sources = list(filter(holds_markers, streams))
            markers = stream_markers(sources, timed)
        metadata = session.session_metadata(markers)
        _check_version(metadata, path)
        run = Run(
            path,
            metadata.get("participant"),
            metadata,
            simulated=bool(metadata.get("simulated_eeg")),
            is_session=any(stream.header.name == MARKERS.name for stream in streams),
            analysis=metadata.get("analysis"),
        )

        raw = None
        source, device = _eeg_stream(streams, metadata.get("device", {}), device, warnings)
        if source is None:
            firsts_s = [each.times_s[0] for each in timed.values() if each.times_s.size]
            axis = _TimeAxis(None, 0.0, min(firsts_s))
        else:
            layout = signal_layout(source.header, device)
            rate_hz = source.header.nominal_rate_hz
            times_s = timed[source].times_s - layout.latency_s
            grid = fit_grid(times_s, rate_hz, channel_count=source.header.channel_count)
            axis, eeg = _TimeAxis(grid, rate_hz), build_eeg(source.values, layout, grid, rate_hz)
            raw = eeg.raw
            raw.info["bads"] = [c for c in session.bad_channels(markers) if c in raw.ch_names]
            warnings += [*_grid_warnings(grid, rate_hz), *eeg.warnings]
            run = replace(
                run,
                simulated=run.simulated or source.header.desc.get("simulated") == "true",
                sample_count=int(raw.n_times),
                lost_samples=eeg.lost_samples,
                measured_rate_hz=grid.rate_hz,
                bad_channels=tuple(raw.info["bads"]),
            )

        markers = markers.assign(onset=axis.onsets_s(markers["time_s"].to_numpy()))
        markers["placed"] = _placeable(sources, source, timed, axis, markers, warnings)
        flips = typed_table(FLIP_COLUMNS)
        flip_stream = _named(streams, FLIPS) if own else None
        if own is not None:
            if flip_stream:
                flips_s = axis.onsets_s(timed[flip_stream].times_s)
                flips = session.flip_table(flip_stream, flips_s, markers)
            events = session.stimulus_events(markers, flips, metadata)
            warnings += session.session_warnings(markers)
        else:
            if markers.empty and raw is not None:
                markers = trigger_markers(raw).assign(placed=True)
            markers = markers.sort_values("onset", kind="stable")
            events = markers.assign(
                label=markers["marker"].str.removeprefix(STIMULUS_PREFIX), valid=True
            )
        used = [source, *sources, flip_stream, own and details]
        return Recording(
            raw=raw,
            events=_on_samples(events, markers["placed"], axis, run.sample_count, warnings),
            markers=typed_table(MARKER_COLUMNS, markers),
            runs=(run,),
            flips=flips,
            answers=session.answer_table(markers if own else markers.iloc[:0]),
            streams=tuple(
                Stream(stream.header, axis.onsets_s(timed[stream].times_s), stream.values[:])
                for stream in streams
                if stream not in used
            ),
            warnings=tuple(warnings),
        )


def _named(streams: Sequence[StoredStream], ours: StreamHeader) -> StoredStream | None:
    def identity(header: StreamHeader) -> tuple[object, ...]:
        return header.name, header.channel_format, header.channel_count, header.nominal_rate_hz

    twins = [s for s in streams if identity(s.header) == identity(ours) and s.stamps_s.size]
    return max(twins, key=lambda stream: stream.stamps_s.size, default=None)


def _check_version(metadata: Mapping[str, Any], path: Path) -> None:
    version = metadata.get("format_version", RECORDING_FORMAT_VERSION)
    if not isinstance(version, int) or version > RECORDING_FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this flipmark reads up to version "
            f"{RECORDING_FORMAT_VERSION}. Please upgrade flipmark."
        )


def _eeg_stream(
    streams: Sequence[StoredStream],
    recorded: Mapping[str, Any],
    asked: Mapping[str, Any],
    warnings: list[str],
) -> tuple[StoredStream | None, Mapping[str, Any]]:
    """The stream, and what is said of it: by the user now, or else by the session."""
    signals = [
        stream
        for stream in streams
        if _SIGNAL_RATES_HZ[0] < stream.header.nominal_rate_hz < _SIGNAL_RATES_HZ[1]
        and stream.header.channel_format != "string"
        and stream.stamps_s.size
    ]
    if asked.get("stream") not in (None, recorded.get("stream")):
        recorded = {}
    device = {**recorded, **asked}
    named = [stream for stream in signals if stream.header.name == device.get("stream")]
    if asked.get("stream") and not named:
        seen = ", ".join(f"'{stream.header.name}'" for stream in signals) or "none"
        raise InputError(f"No signal is named '{asked['stream']}'. The file has: {seen}.")
    for key in ("type", "source_id"):
        named = [s for s in named if getattr(s.header, key) == device.get(key)] or named
    candidates = [s for s in named or signals if is_eeg_stream(s.header)] or named
    chosen = max(candidates, key=lambda stream: stream.stamps_s.size, default=None)
    if chosen is not None and len(candidates) > 1:
        warnings.append(
            f"The file holds {len(candidates)} EEG streams; the one with the most samples, "
            f"'{chosen.header.name}', was used."
        )
    return chosen, device if named else asked


def _unit_warnings(timed: Mapping[StoredStream, Timed]) -> list[str]:
    return [
        f"'{stream.header.name}' is stamped in {own.unit}, which were converted to seconds."
        for stream, own in timed.items()
        if own.unit != "seconds"
    ]


def _grid_warnings(grid: SampleGrid, rate_hz: float) -> list[str]:
    warnings = []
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
    if grid.stepped_back_s < math.inf:
        warnings.append(
            f"The EEG's clock was set back {grid.stepped_back_s - grid.knots[0][0]:.1f} s into "
            "the recording, and no clock offset says by how much. Later events are not analysed."
        )
    return warnings


def _placeable(
    sources: Sequence[StoredStream],
    eeg: StoredStream | None,
    timed: Mapping[StoredStream, Timed],
    axis: _TimeAxis,
    markers: pd.DataFrame,
    warnings: list[str],
) -> Any:
    """For each of `markers`, which come from `sources` in turn: does it share the EEG's clock?"""
    if eeg is None or axis.grid is None or markers.empty:
        return True
    first_s, last_s = axis.grid.knots[0][[0, -1]]
    all_s = markers["time_s"].to_numpy()
    parts = np.split(all_s, np.cumsum([stream.stamps_s.size for stream in sources[:-1]], dtype=int))
    placed = []
    for stream, times_s in zip(sources, parts, strict=True):
        name, own = stream.header.name, timed[stream]
        is_reset = np.cumsum(
            np.diff(times_s, prepend=times_s[:1]) < first_s - last_s - CLOCK_STEP_S
        )
        is_sure = (is_reset == 0) & (times_s <= axis.grid.stepped_back_s)
        if times_s.size and own.is_unix != timed[eeg].is_unix:
            is_sure[:] = False
            warnings.append(
                f"The EEG is stamped {timed[eeg].clock} and the markers of '{name}' {own.clock}. "
                "Nothing in the file relates the two, so the events cannot be placed. Record with "
                "flipmark, which does relate them, or make both senders use LSL's local_clock()."
            )
        elif times_s.size and not np.any((times_s >= first_s) & (times_s <= last_s)):
            is_sure[:] = False
            distance_s = times_s[0] - (last_s if times_s[0] > last_s else first_s)
            warnings.append(
                f"The markers of '{name}' do not overlap the EEG: they start "
                f"{abs(distance_s):,.1f} s {'after its end' if distance_s > 0 else 'before it'}. "
                "The two were stamped on different clocks, or one was replayed with old stamps."
            )
        elif is_reset.any():
            warnings.append(f"The clock of '{name}' was set back. Later events are not analysed.")
        placed.append(is_sure)
    return np.concatenate(placed)


def _on_samples(
    events: pd.DataFrame, placed: pd.Series, axis: _TimeAxis, sample_count: int, warnings: list[str]
) -> pd.DataFrame:
    if axis.grid is None:
        return typed_table(EVENT_COLUMNS, events.assign(sample=-1))
    samples = np.rint(events["onset"] * axis.rate_hz).clip(-(2**62), 2**62)
    placed = placed[events.index]
    inside = (samples >= 0) & (samples < sample_count)
    if outside := int((placed & ~inside & events["valid"]).sum()):
        warnings.append(f"{outside} event(s) fall outside the EEG and are not analysed.")
    valid = events["valid"] & inside & placed
    return typed_table(EVENT_COLUMNS, events.assign(sample=samples, valid=valid))
