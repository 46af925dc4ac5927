"""The estimator alone, against a simulated radio whose truth is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flipmark.acquisition.devices.muse.packets import ChannelJoiner
from flipmark.acquisition.recorder.receiver import SILENT_AFTER_S
from flipmark.acquisition.stamping.packet_clock import Packet, PacketClock

SAMPLE_S = 1 / 256
seeds = st.integers(0, 2**32 - 1)
drifts = st.floats(-200e-6, 200e-6)


def sample_times_s(duration_s, drift=0.0, size=12, start_s=5000.0, rate_hz=256):
    """The truth: one row for each packet."""
    count = int(duration_s * rate_hz / size)
    return start_s + np.arange(count * size).reshape(count, size) / rate_hz / (1 + drift)


def arrivals_s(truth_s, seed):
    """Packets wait for the next connection event; one in ten is sent again, 1% stall."""
    rng = np.random.default_rng(seed)
    count, interval_s = len(truth_s), rng.choice([0.0075, 0.015])
    phase_s = rng.uniform(0, interval_s)
    events = np.ceil((truth_s[:, -1] - phase_s) / interval_s) + rng.geometric(0.9, count) - 1
    late_s = rng.exponential(0.0003, count) + 0.2 * rng.random(count) * (rng.random(count) < 0.01)
    return np.maximum.accumulate(phase_s + events * interval_s + late_s)


def errors_s(clock, truth_s, arrived_s, first_counter=0, kept=None, bits=16):
    """Runs one connection. Each packet that goes in must come out, once and in order."""
    numbers = np.arange(len(truth_s)) if kept is None else np.flatnonzero(kept)
    stamped = []
    for number in numbers.tolist():
        values = np.full((truth_s.shape[1], 1), number, np.float32)
        stamped += clock.add(Packet((first_counter + number) % 2**bits, arrived_s[number], values))
    stamped += clock.disconnect()
    assert [packet.values[0, 0] for packet in stamped] == numbers.tolist()
    stamps_s = np.array([packet.stamps_s for packet in stamped])
    assert (np.diff(stamps_s.ravel()) > 0).all()
    return np.abs(stamps_s - truth_s[numbers])


@pytest.mark.slow
@given(seeds, drifts, st.integers(1, 600), st.sets(st.integers(-2, 2)))
def test_loss_drift_and_the_wrap_shift_nothing(seed, drift, wrap_at, lost_at_wrap):
    truth_s = sample_times_s(30, drift)
    kept = np.random.default_rng(seed).random(len(truth_s)) > 0.01
    kept[[wrap_at + offset for offset in lost_at_wrap]] = False
    errors = errors_s(PacketClock(256, 16), truth_s, arrivals_s(truth_s, seed), -wrap_at, kept)
    assert errors.max() < SAMPLE_S


@pytest.mark.slow
@given(seeds, st.floats(0, 3), st.sampled_from([0, 3, 200]), st.sampled_from([(12, 16), (2, 8)]))
def test_a_late_first_packet_or_a_stall_shifts_nothing(seed, late_s, stall_at, model):
    size, bits = model
    truth_s = sample_times_s(15, size=size)
    arrived_s = arrivals_s(truth_s, seed)
    stall_at *= 12 // size
    arrived_s[stall_at:] = np.maximum(arrived_s[stall_at:], arrived_s[stall_at] + late_s)
    assert errors_s(PacketClock(256, bits), truth_s, arrived_s, bits=bits).max() < SAMPLE_S


@pytest.mark.slow
@given(seeds, drifts, st.floats(0.5, 4000), st.sampled_from(["restarts", "runs on", "pauses"]))
def test_a_reconnection_shifts_nothing(seed, drift, away_s, counter):
    clock, before_s = PacketClock(256, 16), sample_times_s(10, drift)
    errors_s(clock, before_s, arrivals_s(before_s, seed), 65_400)
    missed = round(away_s * 256 / 12)
    start_s = before_s[0, 0] + (len(before_s) + missed) * 12 * SAMPLE_S / (1 + drift)
    first_counter = {"restarts": 0, "pauses": 65_400 + len(before_s)}.get(counter)
    if first_counter is None:
        first_counter = 65_400 + len(before_s) + missed
    else:
        start_s += 0.017
    after_s = sample_times_s(10, drift, start_s=start_s)
    assert errors_s(clock, after_s, arrivals_s(after_s, seed), first_counter).max() < SAMPLE_S


@pytest.mark.slow
@given(seeds, st.integers(1, 900).filter(lambda lost: lost % 256))
def test_an_eight_bit_counter_may_turn_unseen(seed, lost):
    truth_s = sample_times_s(14, 100e-6, size=2)
    kept = np.ones(len(truth_s), bool)
    kept[500 : 500 + lost] = False
    errors = errors_s(PacketClock(256, 8), truth_s, arrivals_s(truth_s, seed), 0, kept, bits=8)
    assert errors.max() < SAMPLE_S


def test_a_loss_of_exactly_one_turn_is_put_right_after_ten_seconds():
    truth_s = sample_times_s(25, size=2)
    kept = np.ones(len(truth_s), bool)
    kept[500:756] = False
    errors = errors_s(PacketClock(256, 8), truth_s, arrivals_s(truth_s, 0), 0, kept, bits=8)
    assert errors[500 + 11 * 128 :].max() < SAMPLE_S


def test_a_counter_that_restarts_without_a_reconnection_shifts_nothing():
    truth_s, clock = sample_times_s(20), PacketClock(256, 16)
    stamped = []
    for number, arrival_s in enumerate(arrivals_s(truth_s, 0)):
        counter = number + 700 if number < 200 else number - 200
        stamped += clock.add(Packet(counter, arrival_s, np.zeros((12, 1), np.float32)))
    assert np.abs([packet.stamps_s for packet in stamped] - truth_s).max() < SAMPLE_S


def test_a_backlog_of_several_seconds_is_not_taken_for_lost_time():
    truth_s = sample_times_s(30)
    arrived_s = arrivals_s(truth_s, 0)
    arrived_s[200:350] += 0.8
    kept = np.arange(len(truth_s)) != 250
    errors = errors_s(PacketClock(256, 16), truth_s, np.maximum.accumulate(arrived_s), 0, kept)
    assert errors.max() < SAMPLE_S


@pytest.mark.slow
def test_an_hour_with_a_warming_crystal_stays_within_one_sample():
    nominal_s = sample_times_s(3600, start_s=0.0)
    truth_s = 5000 + nominal_s * (1 - 80e-6) + 0.02 * np.exp(-nominal_s / 600)  # 33 ppm more.
    kept = np.random.default_rng(0).random(len(truth_s)) > 0.01
    assert errors_s(PacketClock(256, 16), truth_s, arrivals_s(truth_s, 0), 0, kept).max() < SAMPLE_S


@settings(max_examples=20)
@given(seeds, st.floats(-0.03, 0.03))
def test_a_motion_sensor_may_be_percents_off_its_rate(seed, drift):
    truth_s = sample_times_s(30, drift, size=3, rate_hz=52)
    errors = errors_s(PacketClock(52, 16, 0.01), truth_s, arrivals_s(truth_s, seed))
    assert errors.max() < 1 / 52


def test_a_backlog_at_the_start_does_not_tilt_a_motion_sensors_line():
    truth_s = sample_times_s(10, size=3, rate_hz=52)
    sent_s = truth_s[:, -1]
    # They come at once after 0.6 s, and then by chance ever sooner, as if the chip were fast.
    arrived_s = np.maximum(sent_s, sent_s[0] + 0.6)
    arrived_s[10:] += np.maximum(0, 0.05 * (sent_s[30] - sent_s[10:]))
    clock = PacketClock(52, 16, 0.01, holds_longest=True)
    assert errors_s(clock, truth_s, np.maximum.accumulate(arrived_s)).max() < 0.005


def test_within_a_connection_a_motion_sensor_is_not_held_for_long_enough_to_raise_an_alarm():
    clock, passed_s = PacketClock(52, 16, 0.01, holds_longest=True), []
    for counter, sent_s in enumerate(sample_times_s(30, size=3, rate_hz=52)[:, -1]):
        arrival_s = sent_s + 0.7 * (counter > 100)  # Its counter has missed some time.
        passed_s += [arrival_s] * len(clock.add(Packet(counter, arrival_s, np.zeros((3, 1)))))
    assert 1 < np.diff(passed_s).max() < SILENT_AFTER_S


def test_a_repeated_or_overtaken_packet_is_dropped():
    clock, stamped = PacketClock(256, 16), []
    for place, counter in enumerate([65534, 65535, 65535, 1, 0, 2]):
        stamped += clock.add(Packet(counter, place * 0.04, np.full((12, 1), counter, np.float32)))
    assert [packet.values[0, 0] for packet in stamped + clock.disconnect()] == [65534, 65535, 1, 2]


@given(seeds)
def test_a_channel_that_is_lost_is_nan_and_harms_no_other(seed):
    rng = np.random.default_rng(seed)
    sent = rng.normal(size=(40, 12, 5)).astype(np.float32)
    arrives = rng.random((40, 5)) > 0.3
    joiner, joined = ChannelJoiner(5), []
    for number in range(40):
        for channel in rng.permutation(np.flatnonzero(arrives[number])):
            part = Packet((number - 20) % 65536, float(number), sent[number][:, [channel]])
            joined += joiner.add(channel, part)
    joined += joiner.flush()
    expected = np.where(arrives[:, None], sent, np.nan)[arrives.any(axis=1)]
    np.testing.assert_array_equal([packet.values for packet in joined], expected)
    assert [packet.arrival_s for packet in joined] == pytest.approx(np.flatnonzero(arrives.any(1)))
