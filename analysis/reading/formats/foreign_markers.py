"""The events in other programs' XDF files."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from flipmark.analysis.reading.clocks import Timed
from flipmark.analysis.reading.markers import marker_text
from flipmark.streams import DETAILS, FLIPS, STATUS
from flipmark.xdf.scanner import StoredStream

TRIGGER_BITS = 0xFFFF  # BioSemi keeps its own state above these.


def holds_markers(stream: StoredStream) -> bool:
    header = stream.header
    if header.name in (DETAILS.name, FLIPS.name, STATUS.name):
        return False
    if header.channel_format == "string" or _is_one_hot(stream):
        return True
    return header.nominal_rate_hz == 0 and bool(np.all(stream.values == np.round(stream.values)))


def stream_markers(
    streams: Sequence[StoredStream], timed: Mapping[StoredStream, Timed]
) -> pd.DataFrame:
    """`time_s`, `marker` and `details`, stream after stream."""
    rows: list[tuple[float, str, dict[str, Any]]] = [
        (time_s, text, {})
        for stream in streams
        for time_s, text in zip(timed[stream].times_s, _texts(stream), strict=True)
    ]
    table = pd.DataFrame(rows, columns=["time_s", "marker", "details"])
    return table.astype({"time_s": float, "marker": "str"})


def trigger_markers(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """`onset`, `marker` and `details` of each step of a trigger channel to a code other than 0."""
    rows: list[tuple[float, str, dict[str, Any]]] = []
    for pick in mne.pick_types(raw.info, stim=True):
        codes = np.clip(raw.get_data(pick)[0], 0, 2**31).astype(np.int64) & TRIGGER_BITS
        steps = np.flatnonzero(np.diff(codes)) + 1
        rows += [(n / raw.info["sfreq"], str(codes[n]), {}) for n in steps if codes[n]]
    table = pd.DataFrame(rows, columns=["onset", "marker", "details"])
    return table.astype({"onset": float, "marker": "str"})


def _is_one_hot(stream: StoredStream) -> bool:
    """mne-lsl's player gives each kind of annotation a channel."""
    header = stream.header
    is_labelled = len(header.channels) == header.channel_count
    return header.type == "annotations" and is_labelled and not header.nominal_rate_hz


def _texts(stream: StoredStream) -> list[str]:
    if _is_one_hot(stream) and stream.header.channel_format != "string":
        return [stream.header.channels[np.argmax(row != 0)].label for row in stream.values]
    return [marker_text(sample) for sample in stream.values]
