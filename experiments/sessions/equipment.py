"""Opens the device and the display that an experiment file describes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pylsl

from flipmark.acquisition.devices import NO_DEVICE
from flipmark.acquisition.devices.base import DeviceRequest
from flipmark.acquisition.discovery import StreamQuery, describe, find_one_stream
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.errors import InputError
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.definition.model import StreamSection
from flipmark.progress import Progress
from flipmark.stimuli.display.base import Display
from flipmark.stimuli.display.psychopy_display import PsychopyDisplay


@dataclass(frozen=True, slots=True)
class DeviceStreams:
    """Holds the streams that a session records, with what is known of their device."""

    streams: list[pylsl.StreamInfo]  # The EEG comes first. Empty without a device.
    details: dict[str, Any]  # `device` in session/start.
    notes: list[str]


@contextmanager
def connect_device(
    experiment: Experiment, kind: str, markers_uid: str, seed: int, progress: Progress
) -> Iterator[DeviceStreams]:
    """Start a device and find the streams under `also_record`, for as long as the block."""
    if kind == NO_DEVICE:
        yield DeviceStreams([], {"kind": kind}, [])
        return
    section, driver = experiment.file.device, experiment.driver(kind)
    progress(f"Connecting to the device ({kind})")
    request = DeviceRequest(
        markers_uid,
        seed,
        stream=_query(section.stream) if section.stream else None,
        profile=section.profile,
        effect=section.effect,
        address=section.address,
        ppg=section.ppg,
        motion=section.motion,
        sensors=section.sensor_types,
        progress=progress,
    )
    with driver.connect(request) as connection:
        eeg = connection.eeg
        if not eeg.nominal_srate() or eeg.channel_format() == pylsl.cf_string:
            raise InputError(
                f"{describe(eeg)} cannot be EEG, which is numbers at a regular rate. "
                "Pick another stream, or have its sender state its rate."
            )
        streams = {info.uid(): info for info in (eeg, *connection.more)}
        notes = list(connection.notes)
        details = {
            "kind": kind,
            "stream": eeg.name(),
            "type": eeg.type(),
            "source_id": eeg.source_id(),
            **connection.details,
        }
        if not driver.is_simulated:  # A rehearsal has neither the lab's streams nor their quirks.
            for wanted in section.also_record:
                info, more_notes = find_one_stream(_query(wanted))
                streams[info.uid()] = info
                notes += more_notes
            details |= {
                "profile": section.profile if section.profile_for == "all" else None,
                "channels": section.channels,
                "unit": section.unit,
                "latency_s": section.latency.seconds(refresh_hz=60.0) if section.latency else None,
            }
        yield DeviceStreams(list(streams.values()), details, notes)


def open_psychopy(section: DisplaySection, *, offscreen: bool) -> Display:
    """Open PsychoPy's window, or its off-screen buffer, with flips timed on LSL's clock."""
    return PsychopyDisplay(section, lsl_clock_s, offscreen=offscreen)


def _query(section: StreamSection) -> StreamQuery:
    """Turn a stream's keys into a search on LSL."""
    return StreamQuery(section.name, section.type)
