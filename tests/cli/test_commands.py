import json
import subprocess
import sys

import pytest

from tests.support.commands import environment, flipmark
from tests.support.senders import Sender
from tests.support.sessions import recordings_in, rsvp, write_experiment

pytestmark = pytest.mark.slow


def modules_loaded_by(statement):
    probe = f"{statement}; import sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", probe], text=True).split())


def test_help_needs_no_heavy_library():
    assert not modules_loaded_by("import flipmark.cli") & {"numpy", "pydantic", "pylsl", "rich"}
    assert "analyze" in flipmark("--help").stdout


def test_analysis_loads_neither_psychopy_nor_liblsl():
    loaded = modules_loaded_by("from flipmark.analysis import *")
    assert not loaded & {"psychopy", "pyglet", "pylsl"}


def test_from_a_protocol_to_a_plan(tmp_path):
    assert "rsvp-calibration" in flipmark("protocols").stdout
    copy = flipmark("new", "rsvp-calibration", tmp_path / "study").stdout.strip()
    assert "38 frame(s)" in flipmark("check", copy, "--refresh", 75).stdout
    assert "36 standard, 4 target" in flipmark("plan", copy, "--participant", "x").stdout
    planned = json.loads(flipmark("plan", copy, "--participant", "x", "--json").stdout)
    assert len(planned["trials"]) == 400


def refused_run(experiment, out, *options, env=None):
    done = flipmark(
        "run", experiment, "--participant", "a", "--out", out, *options, status=2, env=env
    )
    assert "Measuring the display" not in done.stderr
    return done.stderr


def test_a_wrong_key_is_refused(tmp_path):
    experiment = write_experiment(tmp_path, [rsvp(shw="1 s")])
    assert "Did you mean 'show'" in refused_run(experiment, tmp_path, "--headless")


def test_an_unreadable_picture_is_refused(tmp_path):
    (tmp_path / "broken.jpg").write_bytes(b"\xff\xd8\xff")
    sets = {"rocks": {"folder": "."}, "craft": {"generate": "spacecraft", "count": 1}}
    experiment = write_experiment(tmp_path, stimuli=sets)
    assert "broken.jpg" in refused_run(experiment, tmp_path, "--headless")


@pytest.mark.parametrize(("out", "said"), [("experiment.yaml/x", "Cannot write"), (" ", "blank")])
def test_an_unwritable_or_blank_folder_is_refused(tmp_path, out, said):
    folder = tmp_path / out if out.strip() else out
    assert said in refused_run(write_experiment(tmp_path), folder, "--headless")


def test_without_an_eeg_stream_the_others_are_listed(tmp_path):
    with Sender("Pulse", "PPG"):
        said = refused_run(write_experiment(tmp_path), tmp_path, "--headless", "--device", "lsl")
    assert "no LSL stream of type EEG" in said
    assert "'Pulse' (type PPG" in said
    assert not recordings_in(tmp_path)


def test_a_missing_lsl_config_is_refused_since_liblsl_would_multicast(tmp_path):
    env = environment(LSLAPICFG=str(tmp_path / "gone.cfg"))
    assert "gone.cfg" in refused_run(write_experiment(tmp_path), tmp_path, "--headless", env=env)


def test_without_a_screen_run_points_to_headless(tmp_path):
    done = flipmark(
        "run", write_experiment(tmp_path), "--participant", "a", "--out", tmp_path, status=2
    )
    assert "--headless" in done.stderr
    assert not recordings_in(tmp_path)


@pytest.mark.parametrize("command", [("analyze", "--out", "report"), ("replay",)])
def test_a_file_that_is_no_recording_is_refused(tmp_path, command):
    (tmp_path / "notes.xdf").write_text("Buy gel.")
    assert "notes.xdf" in flipmark(*command, "notes.xdf", status=2, cwd=tmp_path).stderr


def test_malformed_labels_are_refused(tmp_path):
    done = flipmark("analyze", tmp_path, "--out", tmp_path, "--labels", "1:standard", status=2)
    assert "CODE=NAME" in done.stderr
