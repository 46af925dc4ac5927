"""XDF files: flipmark's own sessions, and those of LabRecorder and other programs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.reading import markers as session
from flipmark.analysis.reading.alignment import CLOCK_STEP_S, SampleGrid, Seconds
from flipmark.analysis.reading.clocks import Timed, timed_streams
from flipmark.analysis.reading.eeg import build_eeg
from flipmark.analysis.reading.event_sources import unused_source
from flipmark.analysis.reading.formats.eeg_stream import eeg_grid, eeg_stream
from flipmark.analysis.reading.formats.foreign_markers import holds_markers, stream_markers
from flipmark.analysis.reading.formats.stored import usable_streams
from flipmark.analysis.reading.recording import (
    FLIP_COLUMNS,
    MARKER_COLUMNS,
    Recording,
    Run,
    Stream,
    event_table,
    typed_table,
)
from flipmark.devices import signal_layout
from flipmark.errors import InputError
from flipmark.events import RECORDING_FORMAT_VERSION, STIMULUS_PREFIX
from flipmark.streams import DETAILS, FLIPS, MARKERS, StreamHeader
from flipmark.xdf.layout import MAGIC
from flipmark.xdf.scanner import Scan, StoredStream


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
    priority = -1
    description = "XDF"

    def recognises(self, path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC

    def read(self, path: Path, device: Mapping[str, Any], scan: Scan | None = None) -> Recording:
        streams, damage, warnings = usable_streams(path, scan)
        timed = timed_streams(streams)
        warnings = [*damage, *warnings, *_unit_warnings(timed)]
        own, details = _named(streams, MARKERS), _named(streams, DETAILS)
        sources = list(filter(holds_markers, streams))
        if own is not None:
            counts = stream_markers(sources, timed, [])["source"].value_counts(sort=False)
            warnings += [unused_source(name, count) for name, count in counts.items()]
            warnings += [
                unused_source(f"another {MARKERS.name}", twin.stamps_s.size)
                for twin in streams
                if twin.header.name == MARKERS.name and twin is not own and twin.stamps_s.size
            ]
            sources = [own]
            markers = session.session_markers(own, details, timed).assign(stream=0)
        else:
            markers = stream_markers(sources, timed, warnings)
        metadata = session.session_metadata(markers)
        _check_version(metadata, path)
        run = Run(
            path,
            metadata.get("participant"),
            metadata,
            simulated=bool(metadata.get("simulated_eeg")),
            is_session=any(stream.header.name == MARKERS.name for stream in streams),
            analysis=metadata.get("analysis"),
            task=str(metadata["task"]) if "task" in metadata else None,
        )

        raw = None
        source = eeg_stream(streams, timed, metadata.get("device", {}), device, warnings)
        if source is None:
            firsts_s = [each.times_s[0] for each in timed.values() if each.times_s.size]
            axis = _TimeAxis(None, 0.0, min(firsts_s))
        else:
            layout = signal_layout(source.header, source.device)
            grid, rate_hz = eeg_grid(source, layout.latency_s, warnings)
            axis, eeg = _TimeAxis(grid, rate_hz), build_eeg(source.values, layout, grid, rate_hz)
            raw = eeg.raw
            raw.info["bads"] = [c for c in session.bad_channels(markers) if c in raw.ch_names]
            warnings += eeg.warnings
            run = replace(
                run,
                simulated=run.simulated or source.header.desc.get("simulated") == "true",
                sample_count=int(raw.n_times),
                lost_samples=eeg.lost_samples,
                measured_rate_hz=grid.rate_hz,
                bad_channels=tuple(raw.info["bads"]),
            )

        markers = markers.assign(onset=axis.onsets_s(markers["time_s"].to_numpy()))
        markers["placed"] = _placeable(
            sources, source.timed if source else None, timed, axis, markers, warnings
        )
        flips = typed_table(FLIP_COLUMNS)
        flip_stream = _named(streams, FLIPS) if own else None
        if own is not None:
            if flip_stream:
                flips_s = axis.onsets_s(timed[flip_stream].times_s)
                flips = session.flip_table(flip_stream, flips_s, markers)
            events = session.stimulus_events(markers, flips, metadata)
            warnings += session.session_warnings(markers)
        else:
            markers = markers.sort_values("onset", kind="stable")
            events = markers[["onset", "source", "code"]].assign(
                label=markers["marker"].str.removeprefix(STIMULUS_PREFIX), valid=True
            )
        # Numbers with a rate can be of use as a signal too.
        used = [
            s
            for s in sources
            if s.header.channel_format == "string" or not s.header.nominal_rate_hz
        ]
        used += [*(source.parts if source else ()), *filter(None, [flip_stream, own and details])]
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


def _unit_warnings(timed: Mapping[StoredStream, Timed]) -> list[str]:
    return [
        f"'{stream.header.name}' is stamped in {own.unit}, which were converted to seconds."
        for stream, own in timed.items()
        if own.unit != "seconds"
    ]


def _placeable(
    sources: Sequence[StoredStream],
    eeg: Timed | None,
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
    parts = [all_s[markers["stream"] == number] for number in range(len(sources))]
    placed = []
    for stream, times_s in zip(sources, parts, strict=True):
        name, own = stream.header.name, timed[stream]
        is_reset = np.cumsum(
            np.diff(times_s, prepend=times_s[:1]) < first_s - last_s - CLOCK_STEP_S
        )
        is_sure = (is_reset == 0) & (times_s <= axis.grid.stepped_back_s)
        if times_s.size and own.is_unix != eeg.is_unix:
            is_sure[:] = False
            warnings.append(
                f"The EEG is stamped {eeg.clock} and the markers of '{name}' {own.clock}. "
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
        return event_table(events.assign(sample=-1))
    samples = np.rint(events["onset"] * axis.rate_hz).clip(-(2**62), 2**62)
    placed = placed[events.index]
    inside = (samples >= 0) & (samples < sample_count)
    if outside := int((placed & ~inside & events["valid"]).sum()):
        warnings.append(f"{outside} event(s) fall outside the EEG and are not analysed.")
    valid = events["valid"] & inside & placed
    return event_table(events.assign(sample=samples, valid=valid))
