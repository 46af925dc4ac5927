"""The simulated participant's process: hears markers over LSL and answers with EEG."""

import dataclasses
import json
from contextlib import suppress

import numpy as np
import pylsl

from flipmark.acquisition.child import ParentLink
from flipmark.acquisition.discovery import SEARCH_S, streams_by_uid
from flipmark.acquisition.lsl import lsl_clock_s, open_inlet, open_outlet, outlet_uid
from flipmark.acquisition.simulation.participant import SimulatedParticipant
from flipmark.devices import get_profile
from flipmark.errors import FlipmarkError
from flipmark.streams import DETAILS, MARKERS

_PACKET_SAMPLES = 12
_TRANSPORT_DELAY_S = 0.03  # As a real amplifier has; a marker is heard before its EEG is made.


def answer_markers(
    link: ParentLink, markers_uid: str, profile: str, effect: float, seed: int
) -> None:
    participant = SimulatedParticipant(get_profile(profile), effect=effect, seed=seed)
    inlet = open_inlet(_details_stream(markers_uid), SEARCH_S)
    header = dataclasses.replace(participant.header, source_id=f"simulated-{markers_uid}")
    outlet = open_outlet(header)
    link.report(ready=True, uid=outlet_uid(outlet))

    start_s = lsl_clock_s()
    packet = np.arange(_PACKET_SAMPLES)
    while True:
        stamps_s = start_s + packet / header.nominal_rate_hz
        if link.stopping.wait(stamps_s[-1] + _TRANSPORT_DELAY_S - lsl_clock_s()):
            return
        with suppress(pylsl.util.LostError):
            for (text,), stamp_s in zip(*inlet.pull_chunk(0.0, 64), strict=True):
                details = json.loads(text)
                participant.hear(details["marker"], stamp_s - start_s, details)
        outlet.push_chunk(participant.generate(_PACKET_SAMPLES), stamps_s.tolist())
        packet += _PACKET_SAMPLES


def _details_stream(markers_uid: str) -> pylsl.StreamInfo:
    """It repeats each marker's text and stamp, so there are no two streams to pair up."""
    (markers,) = streams_by_uid([markers_uid])
    # The source ids of one session's streams differ only in the stream's name.
    source_id = markers.source_id().replace(MARKERS.name, DETAILS.name)
    found = pylsl.resolve_byprop("source_id", source_id, timeout=3 * SEARCH_S)
    if not found:
        raise FlipmarkError(f"The session's stream '{DETAILS.name}' is not on LSL.")
    return found[0]
