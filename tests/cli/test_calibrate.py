import json
import sys

import numpy as np
import pytest

from flipmark import load
from flipmark.experiments.calibration.edges import FLASH_S, latencies_s
from tests.support.commands import flipmark, read_until, started
from tests.support.senders import Sender
from tests.support.sessions import details_in, recordings_in, rsvp, write_experiment

PHOTODIODE = [sys.executable, "-m", "tests.support.photodiode"]


@pytest.mark.parametrize("gain", [3.0, -0.2, 0.0])
def test_a_known_delay_is_recovered_from_either_polarity_and_noise_gives_none(gain):
    rng = np.random.default_rng(0)
    flips_s = 1 + 0.6 * np.arange(30) + rng.uniform(0, 0.05, 30)
    stamps_s = np.arange(0, 20, 1 / 500)
    since_s = stamps_s[:, np.newaxis] - flips_s - 0.031
    light = (np.clip(since_s / 0.006 + 0.5, 0, 1) * (since_s < FLASH_S)).sum(axis=1)
    found_s = latencies_s(flips_s, stamps_s, 7 + gain * light + rng.normal(0, 0.005, light.size))
    np.testing.assert_allclose(found_s, 0.031 if gain else np.nan, atol=0.001)


@pytest.mark.slow
def test_the_latency_is_stored_recorded_and_applied(screen, tmp_path):
    env = screen.env | {"FLIPMARK_CONFIG": str(tmp_path / "config")}
    device = {
        "kind": "lsl",
        "stream": "Amp",
        "channels": {"1": "Fz"},
        "also_record": ["Photodiode"],
    }
    experiment = write_experiment(
        tmp_path,
        [rsvp(images=10, blank="200 ms")],
        display={"photodiode": "top-left"},
        device=device,
    )
    with started(screen.framebuffer, 0.060, program=PHOTODIODE) as diode, Sender("Amp"):
        read_until(diode, "shining")
        found = json.loads(flipmark("calibrate", "--flashes", 11, "--json", env=env).stdout)
        arguments = ("--participant", "a", "--out", tmp_path, "--unattended", "--accept-flash-risk")
        flipmark("run", experiment, *arguments, env=env)
    assert found["latency_s"] == pytest.approx(0.060, abs=0.008)

    (path,) = recordings_in(tmp_path)
    assert details_in(path, "session/start")[0]["display"]["latency_s"] == found["latency_s"]
    recording = load(path)
    assert recording.raw.ch_names[0] == "Fz"
    (light,) = [stream for stream in recording.streams if stream.header.name == "Photodiode"]
    lit_s = light.times_s[1:][np.diff(light.values[:, 0]) < -100]
    errors_s = np.abs(recording.events["onset"].to_numpy()[:, np.newaxis] - lit_s).min(axis=1)
    assert np.median(errors_s) < 0.008


@pytest.mark.slow
def test_a_photodiode_that_sees_no_flash_stores_nothing(screen, tmp_path):
    env = screen.env | {"FLIPMARK_CONFIG": str(tmp_path)}
    with Sender("Amp"):
        assert "'Amp'" in flipmark("calibrate", status=2, env=env).stderr
        options = ("--stream", "Amp", "--channel", "pz", "--flashes", 5)
        assert "0 of 5 flashes" in flipmark("calibrate", *options, status=2, env=env).stderr
    assert not list(tmp_path.iterdir())
