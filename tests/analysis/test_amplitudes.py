"""A planted wave keeps its size, whatever happens to the recording around it."""

import json

import numpy as np
import pandas as pd
import pytest

from flipmark.analysis import analyze, load
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.arousal.runs import GFS, reduce_run
from flipmark.devices import get_profile
from flipmark.experiments import simulate
from tests.support.formats import noise_uv, write_recording
from tests.support.oddballs import LATENCY_S, RATE_HZ, oddball, write_oddball

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("undrawn")]


def assert_the_planted_wave(results, folder):
    peak, peaks = results["erp"]["peak"], pd.read_csv(folder / "peaks.csv")
    assert 9 <= peak["amplitude_uv"] <= 11
    assert peak["latency_ms"] == pytest.approx(1e3 * LATENCY_S, abs=40)
    assert not (peaks["reliable"] & (peaks["amplitude_uv"] < 0)).any()


@pytest.mark.parametrize("options", [{}, {"analysis": "attention"}])
def test_a_slow_wave_comes_out_whole_and_alone(tmp_path, options):
    eeg_uv, notes = oddball(events=200, noise=0.2)
    results = analyze(
        write_recording(tmp_path / "a.xdf", eeg_uv, RATE_HZ, notes=notes), tmp_path, **options
    )
    assert_the_planted_wave(results, tmp_path)
    assert "0.1–30 Hz (Hamming-windowed FIR, zero phase) for the" in (
        tmp_path / "report.html"
    ).read_text("utf-8")


def test_faster_takes_the_blinks_from_the_measured_copy_and_leaves_the_wave(tmp_path):
    eeg_uv, notes = oddball(events=200, noise=1, channels=get_profile("emotiv").eeg_labels)
    blinks_uv = np.convolve(np.arange(len(eeg_uv["F3"])) % 401 == 0, np.hanning(40), "same")
    for name, size_uv in {"AF3": 150, "AF4": 150, "F7": 60, "F8": 60, "F3": 50, "F4": 50}.items():
        eeg_uv[name] += size_uv * blinks_uv
    path = write_recording(tmp_path / "a.xdf", eeg_uv, RATE_HZ, notes=notes)
    results = analyze(path, tmp_path, clean="faster")
    assert sum(results["epochs_kept"].values()) > 190
    waves = pd.read_csv(tmp_path / "waves.csv").query("wave == 'target minus standard'")
    behind = waves.query("channel in ['P7', 'P8', 'O1', 'O2'] and 420 < time_ms < 480")
    assert 9 <= behind["mean_uv"].mean() <= 11


def test_the_grand_average_keeps_it_too_whatever_the_channels_spelling(tmp_path):
    for seed, channels in enumerate(
        [("Fz", "Cz", "x1"), ("FZ", "CZ", "X1"), ("Fz.", "cz", "x1")] * 2
    ):
        write_oddball(tmp_path / f"data/sub-{seed}/a.xdf", seed, channels=channels)
    results = analyze(tmp_path / "data", tmp_path / "out")
    assert_the_planted_wave(results, tmp_path / "out")
    assert results["erp"]["participants"] == 6
    assert set(pd.read_csv(tmp_path / "out/waves.csv")["channel"]) == {"Fz", "Cz", "x1"}


@pytest.mark.parametrize("flat", [["Fz", "Cz", "Pz"], ["Pz"]])
def test_epochs_in_which_a_channel_is_flat_are_lost_and_no_others(tmp_path, flat):
    eeg_uv, notes = oddball(events=200, noise=0.2)
    start, stop = (round((notes[at][0] - 0.3) * RATE_HZ) for at in (60, 140))
    for name in eeg_uv:
        eeg_uv[name] += 4000
        eeg_uv[name][start:stop] *= name not in flat
    results = analyze(write_recording(tmp_path / "a.xdf", eeg_uv, RATE_HZ, notes=notes), tmp_path)
    events = pd.read_csv(tmp_path / "events.csv")
    assert events["status"].tolist() == ["kept"] * 60 + ["flat"] * 80 + ["kept"] * 60
    assert events["decoder_output"].count() == 120
    assert f"flat on {'Pz' if len(flat) == 1 else 'every channel'}" in results["warnings"][0]
    assert_the_planted_wave(results, tmp_path)


def test_a_channel_that_is_flat_nearly_throughout_costs_no_epoch(tmp_path):
    eeg_uv, notes = oddball()
    eeg_uv["Pz"][5 * RATE_HZ :] = 0
    results = analyze(write_recording(tmp_path / "a.xdf", eeg_uv, RATE_HZ, notes=notes), tmp_path)
    assert results["epochs_kept"] == results["events"]
    assert "marked as bad: Pz" in results["warnings"][0]


@pytest.mark.parametrize(
    ("suffix", "mark"),
    [
        ("set", (20, "boundary")),
        ("fif", (0, "BAD boundary")),
        ("vhdr", (0, "New Segment")),
        ("bdf", None),
    ],
)
def test_only_the_epoch_across_a_cut_is_lost(tmp_path, suffix, mark):
    eeg_uv, notes = oddball(events=150, noise=0.2)
    cut = round((notes[70][0] + 0.4) * RATE_HZ)
    for samples_uv in eeg_uv.values():
        samples_uv[cut:] += 3000
    status = {"Status": (np.arange(len(eeg_uv["Fz"])) - cut) // RATE_HZ == 0}
    others = None if mark else {"Status": 0x100000 + 0x10000 * status["Status"]}
    notes += [(cut / RATE_HZ, *mark)] if mark else []
    path = write_recording(tmp_path / f"a_raw.{suffix}", eeg_uv, RATE_HZ, others, notes)
    results = analyze(path, tmp_path / "out")
    events = pd.read_csv(tmp_path / "out/events.csv")
    assert events.index[events["status"] != "kept"].tolist() == [70]
    assert events.index[events["decoder_output"].isna()].tolist() == [70]
    assert_the_planted_wave(results, tmp_path / "out")


def test_flicker_at_a_high_sampling_rate_keeps_its_amplitude(tmp_path):
    eeg_uv, _ = oddball(events=480, size_uv=0)  # Read at 1024 Hz, these are 90 s.
    times_s = np.arange(len(eeg_uv["Fz"])) / 1024
    eeg_uv["Pz"] += 4 * np.sin(2 * np.pi * 72 * times_s)
    notes = [(2 + n / 72, 0, "standard" if n % 50 else "target") for n in range(1500)]
    path = write_recording(tmp_path / "a.xdf", eeg_uv, 1024, notes=notes)
    (found,) = analyze(path, tmp_path / "out")["steady_state"]
    assert found["amplitude_uv"] == pytest.approx(4, rel=0.05)


def test_epochs_that_were_laid_end_to_end_keep_the_wave(tmp_path):
    eeg_uv, notes = oddball(events=200, noise=0.2)
    offsets = np.arange(-26, 115)
    samples = np.add.outer([round(s * RATE_HZ) for s, _, _ in notes], offsets).ravel()
    starts_s = np.arange(len(notes)) * offsets.size / RATE_HZ
    notes = [(s + 26 / RATE_HZ, 0, note[2]) for s, note in zip(starts_s, notes, strict=True)]
    notes += [(s, 0, "BAD boundary") for s in starts_s[1:]]
    laid_uv = {name: 500 + x[samples] for name, x in eeg_uv.items()}
    results = analyze(write_recording(tmp_path / "a.fif", laid_uv, RATE_HZ, notes=notes), tmp_path)
    assert results["epochs_kept"] == results["events"]
    assert_the_planted_wave(results, tmp_path)


@pytest.fixture
def cut_and_flat(tmp_path):
    """A minute, whose level jumps at a cut at 20.5 s, and in which Pz is flat from 40 to 45 s."""
    eeg_uv = noise_uv(60 * RATE_HZ, channels=("Fz", "Cz", "Pz", "Oz"))
    for samples_uv in eeg_uv.values():
        samples_uv[round(20.5 * RATE_HZ) :] += 3000
    eeg_uv["Pz"][40 * RATE_HZ : 45 * RATE_HZ] = 0
    notes = [(0, 0, "1"), (20.5, 0, "BAD boundary")]
    return load(write_recording(tmp_path / "a_raw.fif", eeg_uv, RATE_HZ, notes=notes))


def test_arousal_leaves_out_the_seconds_that_are_cut_or_flat(cut_and_flat):
    (course,) = reduce_run(cut_and_flat, Options(stated={"clips": {"1": 55}})).courses
    unknown_s = np.flatnonzero(np.isnan(course.series[GFS])).tolist()
    assert unknown_s == [0, 20, 21, *range(40, 46), 55]


def test_the_simulators_p300_comes_out_at_its_planted_size(tmp_path):
    simulate("rsvp-calibration", 6, tmp_path / "data")
    truth = json.loads((tmp_path / "data/truth.json").read_text())["participants"]["01"]["p300"]
    peak = analyze(tmp_path / "data", tmp_path / "out")["erp"]["peak"]
    assert peak["amplitude_uv"] == pytest.approx(max(truth["difference_uv"]), rel=0.12)
    assert peak["latency_ms"] == pytest.approx(1e3 * truth["latency_s"], abs=40)
