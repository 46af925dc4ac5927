"""Contact, traces and the running ERP, from EEG whose content is known."""

import json
import math

import numpy as np
import pytest

from flipmark.acquisition.lsl import unix_offset_s
from flipmark.live.monitoring.eeg import RecentEeg
from flipmark.live.monitoring.erp import TIMES_S, RunningErp
from flipmark.live.monitoring.head import head_positions
from flipmark.live.monitoring.view import eeg_view
from flipmark.streams import Channel, StreamHeader

START_S = 1000.0
ONSETS_S = START_S + 3 + 1.1 * np.arange(48)
LABELS = ["target/craft" if index % 3 == 0 else "standard" for index in range(48)]
PER_SEQUENCE = 3


def recent_eeg(labels=("Pz", "Cz"), rate_hz=256.0, device=None):
    channels = tuple(Channel(label, "microvolts") for label in labels)
    return RecentEeg(
        StreamHeader("Amp", "EEG", len(labels), rate_hz, "float32", "", channels), device
    )


def planted(peak_uv, rate_hz=256.0, at_s=0.35, sd_s=0.03):
    """Times, and noise on an offset, with a wave at Pz after each target."""
    times_s = START_S + np.arange(60 * rate_hz) / rate_hz
    eeg_uv = np.random.default_rng(0).normal(800, 3, (len(times_s), 2))
    for onset_s in ONSETS_S[::3]:
        eeg_uv[:, 0] += peak_uv * np.exp(-0.5 * ((times_s - onset_s - at_s) / sd_s) ** 2)
    return times_s, eeg_uv


def averaged(eeg, times_s, eeg_uv, stamps_s=None, offset_s=0.0):
    erp = RunningErp()
    for index, (label, onset_s) in enumerate(zip(LABELS, ONSETS_S, strict=True)):
        erp.expect(label, onset_s, 1 + index // PER_SEQUENCE)
    stamps_s = times_s if stamps_s is None else stamps_s
    for part in np.array_split(np.arange(len(times_s)), 120):
        eeg.add(eeg_uv[part], stamps_s[part], offset_s, times_s[part[-1]])
        if not eeg.contacts:
            eeg.assess()
        erp.collect(eeg, times_s[part[-1]])
    return erp


def counts(erp, channel="Pz"):
    return {wave.label: (wave.kept, wave.shown) for wave in erp.waves(channel)}


@pytest.mark.parametrize(
    ("rate_hz", "clock"),
    [(256, "lsl"), (128, "remote"), (2048, "lsl"), (256, "unix"), (256, "ms"), (256, "none")],
)
def test_the_erp_recovers_a_planted_response_on_any_clock(rate_hz, clock):
    times_s, eeg_uv = planted(10.0, rate_hz)
    jittered_s = times_s + np.random.default_rng(1).normal(0, 0.002, len(times_s))
    stamps_s, offset_s = {
        "lsl": (jittered_s, 0.0),
        "remote": (jittered_s - 500, 500.0),
        "unix": (jittered_s - unix_offset_s(), 0.0),
        "ms": (1000 * (jittered_s - unix_offset_s()), 0.0),
        "none": (np.zeros_like(times_s), 0.0),
    }[clock]
    eeg = recent_eeg(rate_hz=rate_hz)
    erp = averaged(eeg, times_s, eeg_uv, stamps_s, offset_s)
    assert counts(erp) == {"standard": (32, 32), "target": (16, 16)}
    standard, target = erp.waves("Pz")
    assert TIMES_S[target.mean_uv.argmax()] == pytest.approx(0.35, abs=0.011)
    assert target.mean_uv.max() == pytest.approx(10.0, abs=1.0)
    assert np.abs(standard.mean_uv).max() < 1.5
    assert np.abs(erp.waves("Cz")[1].mean_uv).max() < 2.0
    assert bool(eeg.notices["clock"]) == (clock not in ("lsl", "remote"))


@pytest.mark.parametrize("rate_hz", [128, 256, 2048])
@pytest.mark.parametrize("drift_uv_per_s", [0, 50])
def test_a_slow_wave_keeps_its_size_and_gets_no_trough(rate_hz, drift_uv_per_s):
    times_s, eeg_uv = planted(10.0, rate_hz, at_s=0.45, sd_s=0.13)
    eeg_uv -= 0.9 * (planted(0.0, rate_hz)[1] - 800)  # Less noise, so that a bias shows.
    eeg_uv += drift_uv_per_s * (times_s - START_S)[:, None]
    standard, target = averaged(recent_eeg(rate_hz=rate_hz), times_s, eeg_uv).waves("Pz")
    assert target.kept == 16
    assert target.mean_uv.max() == pytest.approx(10.0, abs=0.3)
    assert TIMES_S[target.mean_uv.argmax()] == pytest.approx(0.45, abs=0.02)
    assert target.mean_uv.min() > -0.3
    assert np.abs(standard.mean_uv).max() < 0.5


def test_another_offset_after_a_dropout_does_not_tilt_later_epochs():
    times_s, eeg_uv = planted(0.0)
    eeg_uv[times_s > ONSETS_S[9]] += 5000
    arrived = np.abs(times_s - ONSETS_S[9]) > 0.15
    erp = averaged(recent_eeg(), times_s[arrived], eeg_uv[arrived])
    assert counts(erp) == {"standard": (32, 32), "target": (15, 16)}
    assert max(np.abs(wave.mean_uv).max() for wave in erp.waves("Pz")) < 2.0


def test_the_erp_finds_nothing_in_noise_and_knows_its_error():
    for wave in averaged(recent_eeg(), *planted(0.0)).waves("Pz"):
        assert np.abs(wave.mean_uv).max() < 2.0
        assert wave.sem_uv.mean() == pytest.approx(wave.mean_uv.std(), rel=0.5)


def test_the_devices_latency_is_taken_off():
    erp = averaged(recent_eeg(device={"latency_s": 0.05}), *planted(10.0))
    assert TIMES_S[erp.waves("Pz")[1].mean_uv.argmax()] == pytest.approx(0.30, abs=0.011)


def test_a_spoiled_sequence_leaves_the_average_however_old_it_is():
    times_s, eeg_uv = planted(0.0)
    eeg_uv[np.abs(times_s - ONSETS_S[0] - 0.35) < 0.05, 0] += 80
    erp = averaged(recent_eeg(), times_s, eeg_uv)
    assert erp.waves("Pz")[1].mean_uv.max() > 3
    erp.revoke(1)
    assert erp.waves("Pz")[1].mean_uv.max() < 2
    erp.begin(2)  # Shown again, though its `block/spoiled` was missed.
    assert counts(erp) == {"standard": (28, 28), "target": (14, 14)}


def test_an_artefact_costs_its_channel_an_epoch_and_a_gap_costs_every_channel():
    times_s, eeg_uv = planted(10.0)
    eeg_uv[np.abs(times_s - ONSETS_S[3] - 0.35) < 0.03, 1] += 200
    eeg_uv[np.abs(times_s - ONSETS_S[4] - 0.35) < 0.03, 1] = np.nan
    arrived = np.abs(times_s - ONSETS_S[9] - 0.35) > 0.025
    erp = averaged(recent_eeg(), times_s[arrived], eeg_uv[arrived])
    assert counts(erp, "Pz") == {"standard": (32, 32), "target": (15, 16)}
    assert counts(erp, "Cz") == {"standard": (31, 32), "target": (14, 16)}


def test_an_epoch_whose_eeg_never_comes_is_counted_but_not_kept():
    erp = RunningErp()
    erp.expect("target", START_S, 1)
    erp.collect(None, START_S + 1)
    assert counts(erp) == {"target": (0, 0)}
    erp.collect(None, math.inf)
    assert counts(erp) == {"target": (0, 1)}


def viewed(eeg, values, is_flowing=True):
    times_s = START_S + np.arange(len(values)) / eeg.header.nominal_rate_hz
    eeg.add(values, times_s, 0.0, times_s[-1])
    eeg.assess()
    view = eeg_view(eeg, None, None, is_flowing, times_s[-1])
    return json.loads(json.dumps(view, allow_nan=False))


def test_each_fault_of_contact_is_named_while_eeg_flows():
    eeg_uv = np.random.default_rng(0).normal(0, [10, 0, 90, 10, 10], (2560, 5))
    eeg_uv[:, 3] += 60 * np.sin(2 * np.pi * 50 * np.arange(2560) / 256)
    eeg_uv[:, 4] = np.inf
    labels = ("Fz", "Cz", "Pz", "Oz", "C3")
    view = viewed(recent_eeg(labels), eeg_uv)
    assert [c["verdict"] for c in view["channels"]] == ["good", "flat", "noisy", "mains", "flat"]
    assert set(view["traces"]["values_uv"][4]) == {None}
    stale = viewed(recent_eeg(labels), eeg_uv, is_flowing=False)
    assert {channel["verdict"] for channel in stale["channels"]} == {"unknown"}


@pytest.mark.parametrize("rate_hz", [0.2, 10, 16384])
def test_an_odd_rate_still_gives_traces(rate_hz):
    eeg_uv = np.random.default_rng(0).normal(0, 10, (math.ceil(12 * rate_hz), 2))
    assert 0 < len(viewed(recent_eeg(rate_hz=rate_hz), eeg_uv)["traces"]["times_s"]) < 1200


def test_a_stream_without_eeg_columns_is_named():
    eeg = recent_eeg(("AccX", "Trigger"))
    assert viewed(eeg, np.ones((512, 2)))["channels"] == []
    assert "No column of 'Amp'" in eeg.notices["layout"]


def test_electrodes_lie_where_their_montage_puts_them():
    cz, fp1, t4, unknown = recent_eeg(("cz", "Fp1", "T4", "Left ear")).positions
    assert (cz, unknown) == ((0, 0), None)
    assert fp1[0] < 0 < fp1[1]
    assert t4 == pytest.approx((0.8, 0), abs=0.05)
    # In a cap numbered by banks, C3 is not the 10-20 system's.
    assert recent_eeg(("A3", "C3")).positions == [None, None]
    assert head_positions(["C3"], "biosemi128")[0][0] > 0 > recent_eeg(("C3",)).positions[0][0]
