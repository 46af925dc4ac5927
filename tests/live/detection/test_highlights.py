"""Headless sessions with the simulated participant and the live decoder."""

import sys
from types import SimpleNamespace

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

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def session(opengl, muse_model, tmp_path_factory):
    """A clip with a surprise, then one at whose start the decoder is killed."""
    folder = tmp_path_factory.mktemp("live")
    experiment = write_experiment(
        folder,
        [{"video": {"clips": ["scare", "quiet"], "lead_in": "1 s", "lead_out": "300 ms"}}],
        stimuli={
            "scare": {"generate": "jump-scare", "duration": "3.5 s", "surprises": ["1.5 s"]},
            "quiet": {"generate": "jump-scare", "duration": "1 s", "surprises": []},
        },
        # With twice the effect, no trial is too weak to be detected.
        device={"kind": "simulated", "effect": 2, "also_record": [{"type": "GSR"}], "ppg": True},
        display={"size": [200, 150]},
    )
    watcher = [sys.executable, "-m", "tests.support.watch_border", folder / "seen.npz"]
    options = ("--participant", "a", "--out", folder, "--headless", "--model", muse_model)
    with started("run", experiment, *options, program=watcher) as process:
        read_until(process, "Sequence 2")
        child_titled(process, "live decoder").kill()
        output = finish(process)
    (path,) = recordings_in(folder)
    return SimpleNamespace(path=path, output=output, seen=folder / "seen.npz")


def test_a_surprise_gets_a_border_whose_flips_are_marked(session):
    (surprise,) = details_in(session.path, "stimulus/surprise")
    markers = details_in(session.path, "highlight/")
    assert any(0.2 < start["eeg_stamp"] - surprise["stamp"] < 1 for start in markers[::2])
    assert {end["marker"] for end in markers[1::2]} == {"highlight/end"}
    with np.load(session.seen) as seen:
        changes = np.flatnonzero(np.diff(seen["counts"] > 200)) + 1
        assert seen["stamps_s"][changes].tolist() == [marker["stamp"] for marker in markers]


def test_the_live_scores_are_those_of_rank(session, muse_model, tmp_path):
    (live,) = [s for s in load(session.path).streams if s.header.name == "flipmark-scores"]
    detections = {*live.values[live.values[:, 1] == 1, 0]}
    assert {start["score"] for start in details_in(session.path, "highlight/start")} <= detections
    assert details_in(session.path, "session/start")[0]["detector"]["model"] == muse_model.name

    rank(muse_model, [session.path], tmp_path)
    (table,) = tmp_path.rglob("sample_scores.csv")
    offline = pd.read_csv(table).query(f"clip == 'scare' and onset_s <= {live.times_s[-1]}")
    nearest = np.abs(offline["onset_s"].to_numpy()[:, None] - live.times_s).argmin(axis=1)
    assert len(set(nearest)) == len(offline) >= 3 * 256
    np.testing.assert_allclose(live.values[nearest, 0], offline["score"], rtol=0, atol=1e-4)


def test_the_session_outlives_its_decoder(session):
    assert "Warning: The live decoder has died." in session.output
    assert details_in(session.path, "session/end")[0]["completed"]
    assert len(details_in(session.path, "detector/lost")) == 1
    assert len(details_in(session.path, "video/start")) == 2


@pytest.mark.parametrize(("name", "rate_hz"), [("gsr", 32), ("ppg", 128)])
def test_the_simulated_sensors_are_recorded_live(session, name, rate_hz):
    stamps_s = streams_in(session.path)[f"flipmark-simulated-{name}"]["time_stamps"]
    assert len(stamps_s) > 7 * rate_hz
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
    assert [path.suffix for path in tmp_path.glob("sub-*/*/*")] == [".log"]
