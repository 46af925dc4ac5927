"""Runs the simulated participant in a process, which reads markers from LSL and sends EEG."""

import itertools
import json
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pylsl

from flipmark.acquisition.child import ParentLink
from flipmark.acquisition.discovery import SEARCH_S, streams_by_uid
from flipmark.acquisition.lsl import lsl_clock_s, open_inlet, open_outlet, outlet_uid
from flipmark.acquisition.simulation.participant import SimulatedParticipant
from flipmark.acquisition.simulation.planting import Expectation
from flipmark.devices import get_profile
from flipmark.errors import FlipmarkError
from flipmark.streams import DETAILS, MARKERS

_PACKET_SAMPLES = 12
_TRANSPORT_DELAY_S = 0.03  # As a real amplifier has; a marker is heard before its EEG is made.


def answer_markers(
    link: ParentLink,
    markers_uid: str,
    profile: str,
    effect: float,
    seed: int,
    sensors: list[str],
    channels: list[str],
    expected: dict[str, Any] | None,
) -> None:
    """Publish simulated streams that answer a session's markers, until it stops them."""
    participant = SimulatedParticipant(
        replace(get_profile(profile), eeg_labels=tuple(channels)),
        effect=effect,
        seed=seed,
        sensors=sensors,
        expected=Expectation.from_json(expected) if expected else None,
    )
    inlet = open_inlet(_details_stream(markers_uid), SEARCH_S)
    outlets = [open_outlet(source.header, markers_uid) for source in participant.sources]
    link.report(ready=True, uids=[outlet_uid(outlet) for outlet in outlets])

    start_s = lsl_clock_s()
    eeg_hz = participant.header.nominal_rate_hz
    for end in itertools.count(_PACKET_SAMPLES, _PACKET_SAMPLES):
        if link.stopping.wait(start_s + (end - 1) / eeg_hz + _TRANSPORT_DELAY_S - lsl_clock_s()):
            return
        with suppress(pylsl.util.LostError):
            for (text,), stamp_s in zip(*inlet.pull_chunk(0.0, 64), strict=True):
                details = json.loads(text)
                participant.add_marker(details["marker"], stamp_s - start_s, details)
        for source, outlet in zip(participant.sources, outlets, strict=True):
            times_s, values = source.generate_until(end, eeg_hz)
            outlet.push_chunk(values, (start_s + times_s).tolist())


def _details_stream(markers_uid: str) -> pylsl.StreamInfo:
    """Find the session's stream of details.

    It repeats each marker's text and stamp, so there are no two streams to pair up.
    """
    (markers,) = streams_by_uid([markers_uid])
    # The source ids of one session's streams differ only in the stream's name.
    source_id = markers.source_id().replace(MARKERS.name, DETAILS.name)
    found = pylsl.resolve_byprop("source_id", source_id, timeout=3 * SEARCH_S)
    if not found:
        raise FlipmarkError(f"The session's stream '{DETAILS.name}' is not on LSL.")
    return found[0]
