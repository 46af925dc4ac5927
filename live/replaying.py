"""Publishes a recording on LSL, as if it were happening now."""

import dataclasses
import math
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from mne.io import BaseRaw

from flipmark.acquisition.lsl import LINGER_S, lsl_clock_s, open_outlet, poll_until, use_network
from flipmark.analysis import Stream, load
from flipmark.analysis.reading.clocks import timed_streams
from flipmark.analysis.reading.formats.stored import usable_streams
from flipmark.analysis.reading.formats.xdf import XdfReader
from flipmark.devices import signal_layout
from flipmark.errors import InputError
from flipmark.progress import Progress, silent
from flipmark.streams import Channel, StreamHeader

_PUSH_EVERY_S = 0.02
_STRAGGLER_WAIT_S = 3.0


def replay(
    path: str | Path,
    *,
    speed: float = 1.0,
    wait: bool = True,
    network: str | None = None,
    progress: Progress = silent,
) -> None:
    """Publish every stream of a recording on LSL, stamped from now on, and return at its end.

    Parameters
    ----------
    path : str or Path
        A recording in any format that flipmark reads.
    speed : float
        1 is real time. Above 1, samples are sent sooner, while their stamps keep their spacing
        and so run ahead of the clock.
    wait : bool
        Start only when something subscribes, so that a recorder misses nothing.
    network : {"local", "lab"}, optional
        Whether the streams are announced on this machine alone, which is the default.
    progress : callable, optional
        Is given a line of text when it waits, and when it starts.
    """
    if not 0 < speed < math.inf:
        raise InputError(f"The speed is {speed:g}. Use more than 0; 1 is real time.")
    use_network(network)
    streams = [stream for stream in _streams_of(Path(path)) if stream.times_s.size]
    first_s = min(stream.times_s.min() for stream in streams)
    # Stamps may step backwards; a sample is due when every one before it is.
    due_s = [np.maximum.accumulate(stream.times_s) - first_s for stream in streams]
    token = uuid.uuid4().hex[:12]
    outlets = [
        open_outlet(dataclasses.replace(stream.header, source_id=f"replay-{token}-{index}"))
        for index, stream in enumerate(streams)
    ]
    names = ", ".join(f"'{stream.header.name}'" for stream in streams)
    if wait:
        progress(f"Offering {names}; waiting for a recorder or viewer")
        poll_until(lambda: any(outlet.have_consumers() for outlet in outlets), math.inf)
        poll_until(lambda: all(outlet.have_consumers() for outlet in outlets), _STRAGGLER_WAIT_S)
    progress(f"Replaying {max(due[-1] for due in due_s):.0f} s of {names}")

    start_s = lsl_clock_s()
    sent = [0] * len(streams)
    while any(count < due.size for count, due in zip(sent, due_s, strict=True)):
        time.sleep(_PUSH_EVERY_S)
        elapsed_s = (lsl_clock_s() - start_s) * speed
        for index, (stream, outlet) in enumerate(zip(streams, outlets, strict=True)):
            span = slice(sent[index], int(np.searchsorted(due_s[index], elapsed_s, "right")))
            values = stream.values[span]
            stamps_s = stream.times_s[span] - first_s + start_s
            if stamps_s.size:
                is_text = stream.header.channel_format == "string"
                outlet.push_chunk(values.tolist() if is_text else values, stamps_s.tolist())
            sent[index] = span.stop
    time.sleep(2 * LINGER_S)


def _streams_of(path: Path) -> Iterator[Stream]:
    """Yield an XDF file's streams as they were recorded, or another's EEG and markers."""
    recording = load(path)  # It refuses what is no recording.
    if path.is_file() and XdfReader().recognises(path):
        timed = timed_streams(usable_streams(path)[0])
        if len({own.is_unix for own in timed.values() if own.times_s.size}) > 1:
            raise InputError(
                f"Some streams of {path} are stamped in Unix time and some on LSL's clock, and "
                "nothing relates the two, so they cannot be replayed together. Choose another file."
            )
        for stored, own in timed.items():
            yield Stream(stored.header, own.times_s, stored.values[:])
        return
    if (raw := recording.raw) is not None:
        yield _signal_stream(raw)
    yield Stream(
        StreamHeader("replay-markers", "Markers", 1, 0.0, "string"),
        recording.markers["onset"].to_numpy(),
        recording.markers[["marker"]].to_numpy(dtype=object),
    )


def _signal_stream(raw: BaseRaw) -> Stream:
    """Make a stream of a recording's channels, in which each voltage is in microvolts."""
    channels = tuple(
        Channel(label, "microvolts", kind.upper())
        for label, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    )
    header = StreamHeader(
        "replay", "EEG", len(channels), raw.info["sfreq"], "double64", channels=channels
    )
    # A trigger's codes or a sensor's readings are no voltage, and no reader would scale them back.
    is_voltage = [volts is not None for volts in signal_layout(header).stated_volts]
    channels = tuple(
        channel if has_unit else dataclasses.replace(channel, unit="")
        for channel, has_unit in zip(channels, is_voltage, strict=True)
    )
    values = raw.get_data().T * np.where(is_voltage, 1e6, 1.0)
    return Stream(dataclasses.replace(header, channels=channels), raw.times, values)
