"""Stands in for an amplifier's own LSL software."""

import threading
import uuid

import numpy as np
import pylsl

from flipmark.acquisition.lsl import open_outlet
from flipmark.streams import Channel, StreamHeader


class Sender:
    """Sends in real time. Channel 0 counts the samples; the others are noise."""

    def __init__(self, name, kind="EEG", *, rate_hz=256.0, source_id=None, mute=False, **options):
        labels = options.get("labels", ("C3", "Cz", "C4", "Pz"))
        channels = tuple(Channel(label, "microvolts", kind) for label in labels)
        self.header = options.get("header") or StreamHeader(
            name, kind, len(labels), rate_hz, "float32", source_id or uuid.uuid4().hex, channels
        )
        self.mute = mute
        self.sent = 0
        self._true_rate_hz = options.get("true_rate_hz", self.header.nominal_rate_hz)
        self.clock_error_s = options.get("clock_error_s", 0.0)
        self._stamp_scale = options.get("stamp_scale", 1.0)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._send)

    def __enter__(self):
        self.outlet = open_outlet(self.header)
        self._thread.start()
        return self

    def __exit__(self, *error):
        self._stopping.set()
        self._thread.join()
        del self.outlet

    def _send(self):
        rng = np.random.default_rng(0)
        start_s, made = pylsl.local_clock(), 0
        while not self._stopping.wait(0.02):
            numbers = np.arange(made, int((pylsl.local_clock() - start_s) * self._true_rate_hz))
            made += numbers.size
            if numbers.size and not self.mute:
                values = rng.normal(0, 10, (numbers.size, self.header.channel_count))
                values[:, 0] = numbers
                stamps_s = start_s + self.clock_error_s + numbers / self._true_rate_hz
                self.outlet.push_chunk(values, (stamps_s * self._stamp_scale).tolist())
                self.sent += numbers.size
