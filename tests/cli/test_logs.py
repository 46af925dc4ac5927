"""The log beside a recording, and `--verbose`."""

import logging
import platform
from importlib.metadata import version
from pathlib import Path

import pytest

from flipmark import InputError, load
from flipmark.acquisition.child import ChildProcess
from flipmark.errors import FlipmarkError
from flipmark.experiments import simulate
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.presentation.control import RecorderStatus, SessionControl
from flipmark.experiments.presentation.dialogues import AnswerScript
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.presentation.presenter import Presenter
from flipmark.experiments.sessions.simulated import MemorySink
from flipmark.logs import session_log
from flipmark.stimuli.display.null_display import NullDisplay
from tests.support.commands import flipmark, started
from tests.support.sessions import recordings_in, rsvp, write_experiment

LOG = logging.getLogger("flipmark.test")


@pytest.mark.slow
def test_a_failed_start_and_the_next_attempt_are_in_the_log(opengl, tmp_path):
    experiment = write_experiment(tmp_path, [rsvp(sequences=1)])
    command = ("run", experiment, "--participant", "a", "--out", tmp_path, "--headless")
    flipmark(*command, "--device", "lsl", status=2)
    assert "INFO" not in flipmark(*command).stderr
    (recording,) = recordings_in(tmp_path)
    assert recording.name == "sub-a_ses-01_task-quick_run-01_eeg.xdf"
    failed, good = recording.with_suffix(".log").read_text().split("Log of a flipmark")[1:]
    assert "Traceback" in failed
    assert "Found no LSL stream of type EEG" in failed
    for said in (
        *(platform.platform(), f"psychopy=={version('psychopy')}", "'kind': 'simulated'"),
        *("measured_rate_hz", "'refresh_hz': 60", "Contact: ", "Sequence 1 of 1", "complete"),
        "The recorder has ended with status 0",
    ):
        assert said in good
    assert f"{Path.home()}/" not in good
    assert "nothing is left to resume" in flipmark(*command, "--resume").stdout


def test_a_log_that_lists_electrodes_is_not_taken_for_a_recording(tmp_path):
    (path,) = simulate(write_experiment(tmp_path), 1, tmp_path / "data")
    with session_log(path.with_suffix(".log")):
        LOG.info("Contact: TP9, AF7, AF8, TP10, Fz, Cz: mains hum")
    failed = tmp_path / "data/sub-02/ses-01" / path.with_suffix(".log").name
    failed.parent.mkdir(parents=True)
    failed.write_bytes(path.with_suffix(".log").read_bytes())
    recording = load(tmp_path / "data")
    assert (len(recording.runs), recording.warnings) == (1, ())


def test_nothing_is_written_between_two_flips_of_a_sequence(tmp_path):
    segments = make_schedule(load_experiment(write_experiment(tmp_path)), "01", 60.0).segments
    path, sizes = tmp_path / "run.log", {}
    display, writer = NullDisplay.in_virtual_time(0.0, 60.0), EventWriter(MemorySink())
    show = display.show

    def show_and_log(scene):
        LOG.info("ALARM")
        sizes.setdefault(writer.status["sequence"], []).append(path.stat().st_size)
        return show(scene)

    display.show = show_and_log
    loop = FrameLoop(display, writer, SessionControl(writer, display.clock, RecorderStatus()))
    description = {"participant": "01", "task": "t", "sequences": 2, "device": {}}
    with session_log(path):
        Presenter(loop, AnswerScript(0.1, 0.05)).present(segments, description)
    (first,), (second,) = set(sizes[1]), set(sizes[2])
    assert first < second
    assert path.read_text().count("ALARM") == len(sizes[1] + sizes[2])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "error", "logged"),
    [
        ("child:crash", FlipmarkError, "ZeroDivisionError"),
        ("child:refuse", InputError, "No amplifier"),
    ],
)
def test_a_childs_traceback_is_in_the_log(tmp_path, monkeypatch, target, error, logged):
    (tmp_path / "child.py").write_text(
        "from flipmark import InputError\n"
        "def refuse(link): raise InputError('No amplifier')\n"
        "def crash(link): 1 / 0\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with (
        session_log(tmp_path / "run.log"),
        ChildProcess("amplifier", target) as child,
        pytest.raises(error),
    ):
        child.wait_until_ready(60)
    log = (tmp_path / "run.log").read_text()
    assert "The amplifier: It has failed.\nTraceback" in log
    assert logged in log


def test_a_log_that_cannot_be_written_stops_nothing(tmp_path, capsys):
    with session_log(tmp_path):  # A folder.
        LOG.info("Lost")
    assert capsys.readouterr().err == ""


@pytest.mark.slow
@pytest.mark.parametrize("words", [("--verbose", "check", "nope"), ("check", "nope", "--verbose")])
def test_verbose_prints_the_versions_and_the_traceback(words):
    with started(*words) as process:
        said = process.stdout.read()
        assert process.wait() == 2
    assert said.count("flipmark==") == 1
    assert "Traceback" in said
    assert "Error: 'nope' is neither a file" in said
