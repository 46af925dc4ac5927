"""Tells from an XDF stream's content whether it is a signal or holds events.

Senders often leave a default rate on a marker stream, or declare none for their EEG.
"""

import re

import numpy as np

from flipmark.analysis.reading.alignment import Seconds, typical_period_s
from flipmark.xdf.scanner import StoredStream

_MARKER_WORDS = re.compile(r"marker|event|trig|stim|annotation", re.IGNORECASE)
_LEAST_SAMPLED_HZ = 20.0
_FEWEST_SAMPLES = 64


def is_called_markers(stream: StoredStream) -> bool:
    """Tell whether the stream is text, or its type or else its name says that it holds events."""
    header = stream.header
    if header.channel_format == "string":
        return True
    words = header.type + f" {header.name}" * (header.channel_count == 1)
    return "eeg" not in header.type.lower() and _MARKER_WORDS.search(words) is not None


def is_signal(stream: StoredStream) -> bool:
    """Tell whether the stream is a measurement, sampled at a rate that it may not declare."""
    if is_called_markers(stream):
        return False
    return stream.header.nominal_rate_hz > 0 or sampled_rate_hz(stream.stamps_s) > 0


def sampled_rate_hz(times_s: Seconds) -> float:
    """Return the rate of samples that come densely throughout; 0 if they are sparse."""
    period_s = typical_period_s(times_s) if times_s.size >= _FEWEST_SAMPLES else 0.0
    return 1 / period_s if 0 < period_s <= 1 / _LEAST_SAMPLED_HZ else 0.0


def is_sampled_port(stream: StoredStream, times_s: Seconds) -> bool:
    """Tell whether a marker stream repeats its state all the time, as a trigger channel does."""
    if not sampled_rate_hz(times_s):
        return False
    values = stream.values[:]
    if values.dtype.kind == "f" and np.nanmax(np.abs(values[:, 0] % 1), initial=0) > 0:
        return True  # No codes, but perhaps a line's voltage.
    is_idle = np.isin(values, ("", "0")) if values.dtype.kind in "OU" else ~(np.abs(values) > 0)
    repeats = (values[1:] == values[:-1]).all(axis=1)
    # A fast stream of pictures repeats its standard too, but not with every sample of the EEG.
    is_faster_than_pictures = sampled_rate_hz(times_s) > 90 and repeats.mean() > 0.9
    return bool(is_idle.all(axis=1).mean() > 0.25 or is_faster_than_pictures)
