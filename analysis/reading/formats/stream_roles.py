"""Tells from an XDF stream's content whether it is a signal or holds events.

Senders often leave a default rate on a marker stream, or declare none for their EEG.
"""

import re

import numpy as np

from flipmark.analysis.reading.alignment import Seconds, typical_period_s
from flipmark.xdf.scanner import StoredStream

_MARKER_WORDS = re.compile(r"marker|event|trig|stim|annotation|\bttl|digital", re.IGNORECASE)
_LEAST_SAMPLED_HZ = 20.0
_FEWEST_SAMPLES = 64
_LEAST_FRAME_HZ = 45.0
_STAMPS_A_SECOND = (1e3, 1e6, 1e9)  # Of senders that stamp in other units.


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
    if sampled_rate_hz(stream.stamps_s) > 0:
        return True
    return stream.header.nominal_rate_hz > 0 and not _sends_codes_now_and_then(stream)


def _sends_codes_now_and_then(stream: StoredStream) -> bool:
    """Tell whether one channel of whole numbers comes far more seldom than its rate claims."""
    if stream.header.channel_count > 1 or stream.stamps_s.size < 2:
        return False
    periods = stream.header.nominal_rate_hz * typical_period_s(stream.stamps_s)
    is_other_unit = np.isclose(periods, _STAMPS_A_SECOND, rtol=0.05).any()
    if periods < 2 or (is_other_unit and stream.stamps_s.size >= _FEWEST_SAMPLES):
        return False
    return not np.nan_to_num(stream.values[:] % 1).any()


def sampled_rate_hz(times_s: Seconds) -> float:
    """Return the rate of samples that come densely throughout; 0 if they are sparse."""
    period_s = typical_period_s(times_s) if times_s.size >= _FEWEST_SAMPLES else 0.0
    return 1 / period_s if 0 < period_s <= 1 / _LEAST_SAMPLED_HZ else 0.0


def is_sampled_port(stream: StoredStream, times_s: Seconds) -> bool:
    """Tell whether a marker stream repeats its state all the time, as a trigger channel does."""
    rate_hz = sampled_rate_hz(times_s)
    is_as_declared = np.isclose(rate_hz, stream.header.nominal_rate_hz, rtol=0.1)
    # Slower than a screen's frames, each 0 may be a picture of a fast stream.
    if not rate_hz or (rate_hz < _LEAST_FRAME_HZ and not is_as_declared):
        return False
    values = stream.values[:]
    if values.dtype.kind == "f" and np.nanmax(np.abs(values[:, 0] % 1), initial=0) > 0:
        return True  # No codes, but perhaps a line's voltage.
    is_idle = np.isin(values, ("", "0")) if values.dtype.kind in "OU" else ~(np.abs(values) > 0)
    repeats = (values[1:] == values[:-1]).all(axis=1)
    # A fast stream of pictures repeats its standard too, but not with every sample of the EEG.
    is_faster_than_pictures = rate_hz > 90 and repeats.mean() > 0.9
    return bool(is_idle.all(axis=1).mean() > 0.25 or is_faster_than_pictures)
