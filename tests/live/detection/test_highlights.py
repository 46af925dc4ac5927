"""Headless sessions with the simulated participant and the live decoder."""

import sys

import numpy as np
import pandas as pd
import pytest

from flipmark import load
from flipmark.analysis import rank
from flipmark.errors import InputError
from flipmark.experiments import run
from flipmark.live import live_detector
from tests.support.commands import child_titled, finish, read_until, started
from tests.support.detection import write_scares
from tests.support.sessions import details_in, recordings_in, streams_in, write_experiment

SMALL = {"size": [200, 150]}


def session(experiment, model):
    out = experiment.parent
    return "run", experiment, "--participant", "a", "--out", out, "--headless", "--model", model


def test_a_surprise_is_highlighted_and_its_scores_are_ranks(opengl, muse_model, tmp_path):
    device = {"kind": "simulated", "effect": 2}  # So that no trial is too weak to be detected.
    experiment = write_scares(tmp_path, [1.5], 4, lead="1 s", device=device, display=SMALL)
    watcher = [sys.executable, "-m", "tests.support.watch_border", tmp_path / "seen.npz"]
    with started(*session(experiment, muse_model), program=watcher) as process:
        finish(process)
    (path,) = recordings_in(tmp_path)

    (surprise,) = details_in(path, "stimulus/surprise")
    markers = details_in(path, "highlight/")
    starts, ends = markers[::2], markers[1::2]
    assert any(0.2 < start["eeg_stamp"] - surprise["stamp"] < 1 for start in starts)
    with np.load(tmp_path / "seen.npz") as seen:
        changes = np.flatnonzero(np.diff(seen["counts"] > 200)) + 1
        assert seen["stamps_s"][changes].tolist() == [marker["stamp"] for marker in markers]
    assert [end["marker"] for end in ends] == ["highlight/end"] * len(starts)

    (live,) = [each for each in load(path).streams if each.header.name == "flipmark-scores"]
    assert {start["score"] for start in starts} <= {*live.values[live.values[:, 1] == 1, 0]}
    rank(muse_model, [path], tmp_path / "ranked")
    (table,) = (tmp_path / "ranked").rglob("sample_scores.csv")
    offline = pd.read_csv(table)
    nearest = np.abs(offline["onset_s"].to_numpy()[:, None] - live.times_s).argmin(axis=1)
    assert len(set(nearest)) == len(offline) >= 4 * 256
    np.testing.assert_allclose(live.values[nearest, 0], offline["score"], rtol=0, atol=1e-4)
    assert details_in(path, "session/start")[0]["detector"]["model"] == muse_model.name


def test_a_session_with_all_its_sensors_outlives_the_decoder(opengl, muse_model, tmp_path):
    device = {"kind": "simulated", "also_record": [{"type": "GSR"}, {"type": "PPG"}]}
    experiment = write_scares(tmp_path, [], 1.5, device=device, display=SMALL)
    with started(*session(experiment, muse_model)) as process:
        read_until(process, "Recording into")
        child_titled(process, "live decoder").kill()
        assert "Warning: The live decoder has died." in finish(process)
    (path,) = recordings_in(tmp_path)
    assert details_in(path, "session/end")[0]["completed"]
    assert len(details_in(path, "detector/lost")) == len(details_in(path, "video/start")) == 1
    for name, rate_hz in {"gsr": 32, "ppg": 128}.items():
        stamps_s = streams_in(path)[f"flipmark-simulated-{name}"]["time_stamps"]
        assert len(stamps_s) > 2 * rate_hz
        np.testing.assert_allclose(np.diff(stamps_s), 1 / rate_hz, atol=1e-6)


def test_a_model_that_does_not_fit_is_refused_before_anything_is_shown(muse_model, tmp_path):
    emotiv = write_scares(tmp_path / "a", [1], 2, device={"kind": "simulated", "profile": "emotiv"})
    refusals = {
        emotiv: "does not fit the model.*lacks TP9.*128 Hz",
        write_scares(tmp_path / "b", [1], 2, device="none"): "needs EEG",
        write_experiment(tmp_path): "no 'video' step",
    }
    for experiment, text in refusals.items():
        said = []
        with pytest.raises(InputError, match=text), live_detector(muse_model) as detector:
            run(experiment, "a", tmp_path, headless=True, detector=detector, progress=said.append)
        assert "Measuring the display" not in said
    assert not list(tmp_path.glob("sub-*"))
