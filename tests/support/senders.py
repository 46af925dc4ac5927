"""Stands in for an amplifier's own LSL software."""

import threading
import uuid

import numpy as np
import pylsl

from flipmark.acquisition.lsl import open_outlet, use_network
from flipmark.streams import Channel, StreamHeader


class Sender:
    """Sends in real time. Channel 0 counts the samples; the others are noise.

    With `levels_uv`, every channel is noise around its level, by which a test can tell it.
    """

    def __init__(self, name, kind="EEG", *, rate_hz=256.0, source_id=None, mute=False, **options):
        labels = options.get("labels", ("C3", "Cz", "C4", "Pz"))
        channels = tuple(Channel(label, "microvolts", kind) for label in labels)
        source_id = uuid.uuid4().hex if source_id is None else source_id
        self.header = options.get("header") or StreamHeader(
            name, kind, len(labels), rate_hz, "float32", source_id, channels
        )
        self.mute = mute
        self.sent = 0
        self._true_rate_hz = options.get("true_rate_hz", self.header.nominal_rate_hz)
        self.clock_error_s = options.get("clock_error_s", 0.0)
        self._stamp_scale = options.get("stamp_scale", 1.0)
        self._levels_uv = options.get("levels_uv")
        self._noise_uv = options.get("noise_uv", 10)
        self._seed = options.get("seed", 0)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._send)

    def __enter__(self):
        self.outlet = self._open()
        self._thread.start()
        return self

    def __exit__(self, *error):
        self._stopping.set()
        self._thread.join()
        del self.outlet

    def _open(self):
        if self.header.source_id:
            return open_outlet(self.header)
        use_network()  # flipmark's own outlets always have a source id.
        header = self.header
        shape = (header.channel_count, header.nominal_rate_hz, header.channel_format)
        info = pylsl.StreamInfo(header.name, header.type, *shape, source_id="")
        channels = info.desc().append_child("channels")
        for channel in header.channels:
            entry = channels.append_child("channel")
            for key in ("label", "unit", "type"):
                entry.append_child_value(key, getattr(channel, key))
        return pylsl.StreamOutlet(info)

    def _send(self):
        rng = np.random.default_rng(self._seed)
        start_s, made = pylsl.local_clock(), 0
        while not self._stopping.wait(0.02):
            numbers = np.arange(made, int((pylsl.local_clock() - start_s) * self._true_rate_hz))
            made += numbers.size
            if numbers.size and not self.mute:
                values = rng.normal(0, self._noise_uv, (numbers.size, self.header.channel_count))
                if self._levels_uv is None:
                    values[:, 0] = numbers
                else:
                    values += self._levels_uv
                stamps_s = start_s + self.clock_error_s + numbers / self._true_rate_hz
                self.outlet.push_chunk(values, (stamps_s * self._stamp_scale).tolist())
                self.sent += numbers.size


LEVELS_UV = {"Fz": 100, "Cz": 200, "Pz": 300, "Oz": 400, "T7": 500}


def amplifier(labels=("Fz", "Cz", "Pz", "Oz"), **options):
    """A sender named Amp, in which each electrode has the offset that `LEVELS_UV` gives it."""
    return Sender("Amp", labels=labels, levels_uv=[LEVELS_UV[each] for each in labels], **options)
