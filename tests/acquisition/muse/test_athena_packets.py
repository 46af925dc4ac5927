"""The packets of a real Muse S Athena, played through the driver at the times they arrived."""

from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pytest
from muselsl import athena
from scipy.optimize import linprog

from flipmark.acquisition.devices.muse import models
from flipmark.acquisition.devices.muse.athena_clock import AthenaClock
from flipmark.acquisition.devices.muse.sensor import Sensor

pytestmark = pytest.mark.slow

SETTLED_S = 5


def packets_in(path):
    rows = [line.split() for line in path.read_text("utf-8").splitlines()]
    arrivals_s = np.array([datetime.fromisoformat(row[0]).timestamp() for row in rows])
    return 5000 + arrivals_s - arrivals_s[0], [bytes.fromhex(row[2]) for row in rows]


def stamped(arrivals_s, packets, monkeypatch):
    """The stamp of each EEG sample that goes out."""
    headset, stamps_s = models.AthenaMuse("00:55:DA:B0:1A:2B", backend="bleak"), []
    habits = headset.counter_bits, headset.drift_spread, headset.drift_window_s
    sensor = Sensor(headset.stream_descriptors()[0], *habits)
    sensor._outlet = SimpleNamespace(push_chunk=lambda values, own_s: stamps_s.extend(own_s))
    monkeypatch.setattr(headset, "start", lambda: None)
    headset.stream_to({"EEG": sensor})
    for arrival_s, packet in zip(arrivals_s, packets, strict=True):
        monkeypatch.setattr(models, "lsl_clock_s", lambda now_s=arrival_s: now_s)
        headset._handle_data(0, bytearray(packet))
    return np.array(stamps_s)


def eeg_blocks(arrivals_s, packets):
    """Each block's arrival, its time on the headset's clock, and the number of its last sample."""
    rows, count = [], 0
    for arrival_s, packet in zip(arrivals_s, packets, strict=True):
        at = 9
        while at + 5 <= len(packet) and (config := athena.get_sensor_config(packet[at])):
            if config[0] == "eeg":
                count += config[2]
                after_us = int.from_bytes(packet[at + 2 : at + 5], "little", signed=True)
                clock_s = int.from_bytes(packet[3:9], "little") / 1e3 + after_us / 1e6
                rows.append((arrival_s, clock_s, count - 1))
            at += 5 + config[4]
    return np.array(rows).T


def fit_under(x, y):
    """The straight line that lies closest to the points and above none, as a function."""
    powers = np.vander(x - x[0], 2)
    fit = linprog(-powers.mean(axis=0), powers, y - y[0], bounds=(None, None)).x
    return lambda at: y[0] + np.polyval(fit, at - x[0])


@pytest.fixture(params=["p21", "p1041"])
def errors_ms(request, data_dir, monkeypatch):
    """The stamps after the first seconds, less each fit to the whole recording."""
    arrivals_s, packets = packets_in(data_dir / f"athena-bluetooth/data_{request.param}.txt")
    arrived_s, clock_s, numbers = eeg_blocks(arrivals_s, packets)
    stamps_s = stamped(arrivals_s, packets, monkeypatch)
    samples = np.arange(numbers[-1] + 1)[-len(stamps_s) :]
    assert samples[0] < 256
    assert (np.diff(stamps_s) > 0).all()

    steady, settled = numbers > 256, samples > 256 * SETTLED_S
    to_lsl_s = fit_under(clock_s, arrived_s)
    fits_s = {
        "line under the headset's clock": to_lsl_s(
            fit_under(numbers[steady], clock_s[steady])(samples)
        ),
        "line through the stamps": np.polyval(
            np.polyfit(samples[settled], stamps_s[settled], 1), samples
        ),
        "line under the arrivals": fit_under(numbers, arrived_s)(samples),
    }
    found = {name: 1e3 * (stamps_s - fit_s)[settled] for name, fit_s in fits_s.items()}
    for name, own in found.items():
        print(f"{name}: median {np.median(own):+.1f} ms, {own.min():+.1f} to {own.max():+.1f}")
    return found


def test_the_stamps_lie_within_2_ms_of_the_line_fitted_to_them(errors_ms):
    assert abs(errors_ms["line through the stamps"]).max() < 2
    assert abs(np.median(errors_ms["line under the headset's clock"])) < 2


@pytest.mark.xfail(strict=True, reason="the oscillator itself rises 2 to 3 ms above that line")
def test_every_stamp_lies_within_2_ms_of_the_line_under_the_headsets_clock(errors_ms):
    assert abs(errors_ms["line under the headset's clock"]).max() < 2


def test_without_a_running_clock_arrivals_are_used_and_a_jump_ends_the_connection():
    standing, running = AthenaClock(), AthenaClock()
    for number in range(50):
        arrival_s = 100 + number / 10
        of_standing = standing.own_times_s([0.0], arrival_s)
        of_running = running.own_times_s([7e8 + number / 10], arrival_s + 0.01 * (number % 2))
    assert (of_standing, standing.to_lsl_s(arrival_s)) == ([arrival_s], 0)
    assert of_running[0] + running.to_lsl_s(of_running[0]) == pytest.approx(arrival_s, abs=1e-4)
    assert running.own_times_s([7e8 + 3600], 105.0) is None
