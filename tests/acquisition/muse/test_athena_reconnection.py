"""An Athena's own time starts anew with each connection, from the first packet's arrival."""

from types import SimpleNamespace

import numpy as np
import pytest

from flipmark.acquisition.devices.muse import models
from flipmark.acquisition.devices.muse.sensor import Sensor


def eeg_packet(number):
    """Two samples, of which the last is taken `number` / 128 s after the headset's start."""
    clock_ms, after_us = divmod(round(1e6 * number / 128), 1000)
    header = bytes([42, 0, 0]) + clock_ms.to_bytes(6, "little") + bytes([0x12, number % 256])
    return bytearray(header + after_us.to_bytes(3, "little") + bytes(28))


@pytest.mark.parametrize("first_late_s", [(0.03, 0.038), (0.038, 0.03), (0.03, 0.2), (0.25, 0.0)])
def test_how_late_a_connections_first_packet_comes_shifts_no_stamp(first_late_s, monkeypatch):
    headset, stamps_s = models.AthenaMuse("00:55:DA:B0:1A:2B", backend="bleak"), []
    habits = headset.counter_bits, headset.drift_spread, headset.drift_window_s
    sensor = Sensor(headset.stream_descriptors()[0], *habits)
    sensor._outlet = SimpleNamespace(push_chunk=lambda values, own_s: stamps_s.extend(own_s))
    monkeypatch.setattr(headset, "start", lambda: None)

    for first, late_s in zip((0, 1000), first_late_s, strict=True):
        headset.stream_to({"EEG": sensor})
        for number in range(first, first + 900):
            arrival_s = 5000 + max(number / 128, first / 128 + late_s)
            monkeypatch.setattr(models, "lsl_clock_s", lambda now_s=arrival_s: now_s)
            headset._handle_data(0, eeg_packet(number))
        sensor.disconnect()
        true_s = 5000 + (first + 899) / 128 - np.arange(1500)[::-1] / 256
        np.testing.assert_allclose(stamps_s[-1500:], true_s, rtol=0, atol=1e-4)
