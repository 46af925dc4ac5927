"""Reads XDF files: flipmark's own sessions, and those of LabRecorder and other programs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.reading import markers as session
from flipmark.analysis.reading.alignment import CLOCK_STEP_S, SampleGrid, Seconds
from flipmark.analysis.reading.clocks import StreamTimes, timed_streams
from flipmark.analysis.reading.eeg import build_eeg
from flipmark.analysis.reading.event_sources import unused_source
from flipmark.analysis.reading.formats.eeg_stream import eeg_grid, eeg_stream
from flipmark.analysis.reading.formats.foreign_markers import holds_markers, stream_markers
from flipmark.analysis.reading.formats.readers import file_start
from flipmark.analysis.reading.formats.stored import usable_streams
from flipmark.analysis.reading.recording import (
    FLIP_COLUMNS,
    DeviceOptions,
    Recording,
    Run,
    Stream,
    event_table,
    marker_table,
    placed_events,
    typed_table,
)
from flipmark.devices import signal_layout
from flipmark.errors import InputError
from flipmark.events import RECORDING_FORMAT_VERSION, STIMULUS_PREFIX
from flipmark.streams import DETAILS, FLIPS, MARKERS, StreamHeader
from flipmark.xdf.layout import MAGIC
from flipmark.xdf.scanner import Scan, StoredStream


class XdfReader:
    """Reads XDF files, whether flipmark or another program recorded them."""

    format = "xdf"
    priority = -1
    description = "XDF"

    def recognises(self, path: Path) -> bool:
        """Tell whether a file starts with `XDF:`."""
        return file_start(path, len(MAGIC)) == MAGIC

    def read(
        self, path: Path, device: DeviceOptions, scan: Scan | None = None, by_channel: bool = False
    ) -> Recording:
        """Read the EEG, the markers and every other stream, and put them on one time axis.

        With the `scan` of the file, it is not scanned again. With `by_channel`, a large Raw is not
        loaded.
        """
        streams, damage, warnings = usable_streams(path, scan)
        timed = timed_streams(streams)
        warnings = damage + warnings
        for name, unit in ((stream.header.name, timed[stream].unit) for stream in streams):
            if unit != "seconds":
                warnings.append(f"'{name}' is stamped in {unit}, which were converted to seconds.")
        own, details = _session_stream(streams, MARKERS), _session_stream(streams, DETAILS)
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
        run = _stated_run(path, session.session_metadata(markers), streams)

        raw = None
        eeg = eeg_stream(streams, timed, run.metadata.get("device", {}), device, warnings)
        if eeg is None:  # Time then counts from the first stamp of any stream.
            first_s = min(each.times_s[0] for each in timed.values() if each.times_s.size)
            rate_hz = 1.0
            grid = SampleGrid(np.zeros(1, int), (np.array([first_s]), np.zeros(1)), rate_hz, 0.0)
        else:
            layout = signal_layout(eeg.header, eeg.device)
            grid, rate_hz = eeg_grid(eeg, layout.latency_s, warnings)
            raw, run, lost = build_eeg(run, eeg.values, layout, grid, rate_hz, by_channel)
            raw.info["bads"] = [c for c in session.bad_channels(markers) if c in raw.ch_names]
            simulated = run.simulated or eeg.header.desc.get("simulated") == "true"
            run = replace(run, simulated=simulated, bad_channels=tuple(raw.info["bads"]))
            warnings += lost

        def onsets_s(times_s: Seconds) -> Seconds:
            """Turn times on the recorder's clock into seconds as `raw.times` counts them."""
            return grid.position_of(times_s) / rate_hz

        markers["onset"] = onsets_s(markers["time_s"].to_numpy())
        if eeg is not None:
            markers["placed"] = _on_eeg_clock(sources, eeg.timed, timed, grid, markers, warnings)
        flips = typed_table(FLIP_COLUMNS)
        if flip_stream := own and _session_stream(streams, FLIPS):
            flips = session.flip_table(flip_stream, onsets_s(timed[flip_stream].times_s), markers)
        if own is not None:
            events = session.stimulus_events(markers, flips, run.metadata)
            warnings += session.session_warnings(markers)
        else:
            markers = markers.sort_values("onset", kind="stable")
            labels = markers["marker"].str.removeprefix(STIMULUS_PREFIX)
            events = markers[["onset", "source", "code"]].assign(label=labels, valid=True)
        if eeg is None:
            events = event_table(events.assign(sample=-1))
        else:
            events["valid"] &= markers["placed"][events.index]
            events, outside = placed_events(events, rate_hz, run.sample_count)
            warnings += outside
        # Numbers with a rate can be of use as a signal too.
        used = [s for s in sources if s.header.channel_format == "string"]
        used += [s for s in sources if not s.header.nominal_rate_hz]
        used += [*(eeg.parts if eeg else ()), *filter(None, [flip_stream, own and details])]
        rest = [stream for stream in streams if stream not in used]
        return Recording(
            raw=raw,
            events=events,
            markers=marker_table(markers.assign(label=markers["marker"])),
            runs=(run,),
            flips=flips,
            answers=session.answer_table(markers if own else markers.iloc[:0]),
            streams=tuple(Stream(s.header, onsets_s(timed[s].times_s), s.values[:]) for s in rest),
            warnings=tuple(warnings),
        )


def _session_stream(streams: Sequence[StoredStream], ours: StreamHeader) -> StoredStream | None:
    """Return the longest stream with the name and layout of one of flipmark's own, or None."""

    def identity(header: StreamHeader) -> tuple[object, ...]:
        """Return a stream's name, format, number of channels and rate."""
        return header.name, header.channel_format, header.channel_count, header.nominal_rate_hz

    twins = [s for s in streams if identity(s.header) == identity(ours) and s.stamps_s.size]
    return max(twins, key=lambda stream: stream.stamps_s.size, default=None)


def _stated_run(path: Path, metadata: Mapping[str, Any], streams: Sequence[StoredStream]) -> Run:
    """Return the run as its `session/start` describes it, and refuse a later format version."""
    version = metadata.get("format_version", RECORDING_FORMAT_VERSION)
    if not isinstance(version, int) or version > RECORDING_FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this flipmark reads up to version "
            f"{RECORDING_FORMAT_VERSION}. Please upgrade flipmark."
        )
    return Run(
        path,
        metadata.get("participant"),
        metadata,
        simulated=bool(metadata.get("simulated_eeg")),
        is_session=any(stream.header.name == MARKERS.name for stream in streams),
        analysis=metadata.get("analysis"),
        task=str(metadata["task"]) if "task" in metadata else None,
    )


def _on_eeg_clock(
    sources: Sequence[StoredStream],
    eeg: StreamTimes,
    timed: Mapping[StoredStream, StreamTimes],
    grid: SampleGrid,
    markers: pd.DataFrame,
    warnings: list[str],
) -> Any:
    """Tell for each marker whether it is on the EEG's clock, and warn of those that are not.

    `markers` come from `sources` in turn.
    """
    if markers.empty:
        return True
    first_s, last_s = grid.knots[0][[0, -1]]
    placed = []
    for number, stream in enumerate(sources):
        name, own = stream.header.name, timed[stream]
        times_s = markers.loc[markers["stream"] == number, "time_s"].to_numpy()
        steps_s = np.diff(times_s, prepend=times_s[:1])
        is_reset = np.cumsum(steps_s < first_s - last_s - CLOCK_STEP_S)
        is_sure = (is_reset == 0) & (times_s <= grid.stepped_back_s)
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
