"""Defines what the simulated EEG, skin conductance and pulse share."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.streams import Channel, StreamHeader


class SimulatedStream:
    """Makes a stream's samples one stretch after another, from time 0."""

    def __init__(self, kind: str, rate_hz: float, unit: str, labels: Sequence[str] = ()) -> None:
        """Describe a stream of type `kind`. Without `labels` it has one channel, of that name."""
        name = "flipmark-simulated" + ("" if kind == "EEG" else f"-{kind.lower()}")
        channels = tuple(Channel(label, unit, kind) for label in labels or [kind])
        header = StreamHeader(name, kind, len(channels), rate_hz, "float32", channels=channels)
        self.header = replace(header, desc={"simulated": "true"})
        self._next_sample = 0

    def generate(self, n_samples: int) -> NDArray[np.float32]:
        """Return the next samples, shape (n_samples, n_channels), in the channels' unit."""
        raise NotImplementedError

    def generate_until(self, end: int, eeg_hz: float) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the times in seconds, and the values, of what is due before EEG sample `end`."""
        rate_hz = self.header.nominal_rate_hz
        numbers = np.arange(self._next_sample, math.ceil(end * rate_hz / eeg_hz))
        return numbers / rate_hz, self.generate(numbers.size)

    def _next_times_s(self, n_samples: int) -> NDArray[np.float64]:
        """Move on by so many samples, and return their times."""
        first, self._next_sample = self._next_sample, self._next_sample + n_samples
        return np.arange(first, self._next_sample) / self.header.nominal_rate_hz
