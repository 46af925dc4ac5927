"""Opens and checks the device and the display that an experiment file describes."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pylsl

from flipmark.acquisition.devices.base import DeviceDriver, DeviceRequest
from flipmark.acquisition.discovery import StreamQuery, describe, find_one_stream
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.acquisition.preflight import (
    ContactMeter,
    Preflight,
    buffer_streams,
    check_before_session,
)
from flipmark.errors import InputError
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.definition.model import DeviceSection, StreamSection
from flipmark.progress import Progress
from flipmark.stimuli.display.base import Display, DisplayInfo
from flipmark.stimuli.display.psychopy_display import PsychopyDisplay

_UNSTEADY_FRAMES = 0.15  # As an SD; one missed refresh among 60 gives 0.13.
_UNSTEADY_MS = 1.0  # The stamps of a steady screen can vary so much.

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class DeviceStreams:
    """Holds the streams that a session records, with what is known of their device."""

    streams: list[pylsl.StreamInfo]  # The EEG comes first. Empty without a device.
    details: dict[str, Any]  # `device` in session/start.
    notes: list[str]


def device_request(
    section: DeviceSection, markers_uid: str, seed: int, progress: Progress
) -> DeviceRequest:
    """Turn the keys under `device` into what any kind of device is told."""
    return DeviceRequest(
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


@contextmanager
def connect_device(
    kind: str, driver: DeviceDriver | None, section: DeviceSection, request: DeviceRequest
) -> Iterator[DeviceStreams]:
    """Start a device, if there is a driver, and find the streams under `also_record`."""
    if driver is None:
        yield DeviceStreams([], {"kind": kind}, [])
        return
    request.progress(f"Connecting to the device ({kind})")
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


def check_sources(
    sources: DeviceStreams,
    out_dir: Path,
    planned_s: float,
    ignore_faults: bool,
    flag: str = "--ignore-checks",
) -> tuple[ContactMeter | None, Preflight]:
    """Check the streams and the disk, and return a meter of the EEG's contact with them."""
    buffers = buffer_streams(sources.streams) if sources.streams else []
    meter = ContactMeter(buffers[0], sources.details) if buffers else None
    preflight = check_before_session(buffers, out_dir, planned_s)
    _log.info("The device is %s. Its checks gave %s.", sources.details, preflight)
    if preflight.faults and not ignore_faults:
        raise InputError("\n".join([*preflight.faults, f"To record anyway, add {flag}."]))
    preflight.warnings += [*preflight.faults, *sources.notes, *(meter.warnings() if meter else ())]
    return meter, preflight


def open_psychopy(section: DisplaySection, *, offscreen: bool) -> Display:
    """Open PsychoPy's window, or its off-screen buffer, with flips timed on LSL's clock."""
    return PsychopyDisplay(section, lsl_clock_s, offscreen=offscreen)


def display_warnings(display: DisplayInfo) -> list[str]:
    """Warn of a display whose flips are not steady."""
    most_ms = max(_UNSTEADY_MS, 1000 * _UNSTEADY_FRAMES / display.refresh_hz)
    if display.flip_interval_sd_ms <= most_ms:
        return []
    return [
        f"The refresh rate is not steady: flips vary by {display.flip_interval_sd_ms:.1f} ms (SD). "
        "Close other programs, and turn off power saving."
    ]


def _query(section: StreamSection) -> StreamQuery:
    """Turn a stream's keys into a search on LSL."""
    return StreamQuery(section.name, section.type)
