"""Reads the events in the marker streams of other programs' XDF files."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.reading.alignment import Seconds
from flipmark.analysis.reading.clocks import StreamTimes
from flipmark.analysis.reading.formats.stream_roles import (
    is_called_markers,
    is_sampled_port,
    is_signal,
    sampled_rate_hz,
)
from flipmark.analysis.reading.markers import marker_text
from flipmark.analysis.reading.stretches import stretches
from flipmark.analysis.reading.triggers.channels import decode_triggers
from flipmark.streams import SCORES, SESSION_STREAMS, TRIGGERS
from flipmark.xdf.scanner import StoredStream

_COLUMNS = {"time_s": "float64", "marker": "str", "code": "object"}
_OWN_STREAMS = {header.name for header in (*SESSION_STREAMS, SCORES, TRIGGERS)}
_LONGEST_PULSE_S = 0.1
# Such sensors send whole numbers with each beat or change.
_MEASURE = re.compile(r"(hr|rr|ibi)\b|heart|battery", re.IGNORECASE)


def holds_markers(stream: StoredStream) -> bool:
    """Tell whether a stream of another program is a source of events."""
    if stream.header.name in _OWN_STREAMS or is_signal(stream):
        return False
    if is_called_markers(stream):
        return True
    return not _MEASURE.match(stream.header.type) and _are_whole(stream.values[:]).all().item()


def stream_markers(
    streams: Sequence[StoredStream], timed: Mapping[StoredStream, StreamTimes], warnings: list[str]
) -> pd.DataFrame:
    """Return `time_s`, `marker`, `code`, `details`, `source` and `stream`, stream after stream.

    `stream` is the place in `streams`, and `code` another name that `--labels` knows a marker by.
    """
    names = [stream.header.name for stream in streams]
    tables = []
    for number, (name, stream) in enumerate(zip(names, streams, strict=True)):
        twins = names[:number].count(name)
        source = f"{name} ({twins + 1})" if twins else name
        markers = _markers_of_stream(stream, timed[stream].times_s, warnings)
        tables.append(markers.assign(source=source, stream=number))
    return pd.concat(tables or [_tabulate([], []).assign(source="", stream=0)], ignore_index=True)


def _markers_of_stream(stream: StoredStream, times_s: Seconds, warnings: list[str]) -> pd.DataFrame:
    """Read one stream's markers, in the way that its content calls for."""
    header, values = stream.header, stream.values[:]
    if not len(values):
        return _tabulate([], [])
    is_text = header.channel_format == "string"
    if not is_text and _is_one_hot(stream):
        return _tabulate(times_s, [header.channels[np.argmax(row != 0)].label for row in values])
    if is_sampled_port(stream, times_s):
        if is_text:
            return _changes_of_text(values, times_s)
        return _trigger_codes(stream, times_s, warnings)
    if is_text:
        return _tabulate(times_s, list(map(marker_text, values)))
    return _numeric_markers(header.name, values, times_s, warnings)


def _changes_of_text(values: NDArray[Any], times_s: Seconds) -> pd.DataFrame:
    """Return a marker for each change of a text that is sent all the time, unless to 0 or none."""
    texts = np.array([marker_text(row) for row in values], object)
    starts = [at for at in stretches(texts)[0] if texts[at].strip(",0")]
    return _tabulate(times_s[starts], texts[starts])


def _trigger_codes(stream: StoredStream, times_s: Seconds, warnings: list[str]) -> pd.DataFrame:
    """Decode a regularly sampled stream of numbers as trigger channels."""
    header = stream.header
    names = [each.label for each in header.channels]
    if len(set(filter(None, names))) != header.channel_count:
        names = [f"{header.name} {n}" for n in range(1, header.channel_count + 1)]
    columns = dict(zip(names, stream.values[:].T.astype(np.float64), strict=True))
    found = decode_triggers(columns, sampled_rate_hz(times_s))
    warnings += found.warnings
    pulses = found.table().sort_values("sample", kind="stable")
    return _tabulate(times_s[pulses["sample"]], pulses["label"].tolist(), pulses["code"].tolist())


def _numeric_markers(
    name: str, values: NDArray[Any], times_s: Seconds, warnings: list[str]
) -> pd.DataFrame:
    """Return a marker for each sample of numbers, unless it has no code or only resets the code."""
    is_clock = (np.diff(values, axis=0) > 0).all(axis=0) & ~_are_whole(values).all(axis=0)
    if is_clock.any() and not is_clock.all():
        values = values[:, ~is_clock]
        warnings.append(f"A column of '{name}' holds times, and is no part of its markers.")
    has_code = np.isfinite(values).any(axis=1)
    if not has_code.all():
        warnings.append(f"{np.sum(~has_code):,} sample(s) of '{name}' are NaN, and are no events.")
    values, times_s = values[has_code], times_s[has_code]
    is_zero = ~values.any(axis=1)
    after_s = np.diff(times_s)[is_zero[1:] & ~is_zero[:-1]]
    alternate = 2 * after_s.size >= max(4, 0.9 * is_zero.size)
    if alternate and np.quantile(after_s, 0.9) < _LONGEST_PULSE_S:
        values, times_s = values[~is_zero], times_s[~is_zero]
        warnings.append(f"'{name}' sends a 0 straight after each code. Those are no events.")
    firsts = [marker_text(row[:1]) for row in values] if values.shape[1] > 1 else None
    return _tabulate(times_s, list(map(marker_text, values)), firsts)


def _tabulate(times_s: Any, texts: Any, codes: Any = None) -> pd.DataFrame:
    """Tabulate the times, texts and codes of markers, with empty details."""
    table = pd.DataFrame({"time_s": times_s, "marker": texts, "code": codes}).astype(_COLUMNS)
    return table.assign(details=[{} for _ in table.index])


def _are_whole(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Tell for each value whether it is a whole number or NaN."""
    return (values == np.round(values)) | np.isnan(values)


def _is_one_hot(stream: StoredStream) -> bool:
    """Recognise mne-lsl's player, which gives each kind of annotation a channel."""
    header = stream.header
    is_labelled = len(header.channels) == header.channel_count
    return header.type == "annotations" and is_labelled and not header.nominal_rate_hz
