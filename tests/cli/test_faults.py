"""Whatever breaks, the file is readable, nothing keeps running, and the session can be finished."""

import ctypes
import ctypes.util
import json
import os
import signal
import sys
import time

import numpy as np
import psutil
import pylsl
import pytest

from flipmark import load
from flipmark.analysis import analyze
from tests.support.commands import (
    child_titled,
    children_of,
    finish,
    flipmark,
    have_ended,
    read_until,
    started,
    wait_until,
)
from tests.support.senders import LEVELS_UV, Sender, amplifier
from tests.support.sessions import (
    MarkerListener,
    assert_plan_was_shown_once,
    details_in,
    recordings_in,
    rsvp,
    scanned_details,
    streams_in,
    write_experiment,
)

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="uses Linux signals and limits"),
]


def command(experiment, *options):
    return ("run", experiment, "--participant", "a", "--out", experiment.parent, *options)


def test_kills_lose_nothing_and_resume_completes_the_plan(opengl, tmp_path):
    steps = [
        {"instructions": "Count."},
        {"question": {"text": "Age?", "range": [18, 99]}},
        rsvp(sequences=5, images=12),
    ]
    experiment = write_experiment(tmp_path, steps)
    for victim in ("presenter", "recorder", "all"):
        resume = ["--resume"] * (victim != "presenter")
        with started(*command(experiment, "--headless", *resume)) as run:
            session = MarkerListener()
            session.until("block/end")
            last_seen = session.until("block/start")
            time.sleep(1.0)
            family = children_of(run)
            recorder = child_titled(run, "recorder")
            for process in {"presenter": [run], "recorder": [recorder], "all": [*family, run]}[
                victim
            ]:
                process.kill()
            if victim == "recorder":
                assert "The recorder has died. To continue it, add --resume" in finish(run, 1)
            wait_until(lambda family=family: have_ended(family))
        assert last_seen in scanned_details(recordings_in(tmp_path)[-1])
        assert load(recordings_in(tmp_path)[-1]).raw.n_times > 0

    flipmark(*command(experiment, "--headless", "--resume"))
    paths = recordings_in(tmp_path)
    assert [path.name for path in paths] == [
        f"sub-a_ses-01_task-quick_run-0{run}_eeg.xdf" for run in (1, 2, 3, 4)
    ]
    assert_plan_was_shown_once(experiment, "a", paths)
    markers = [entry["marker"] for path in paths for entry in scanned_details(path)]
    assert (markers.count("instructions/start"), markers.count("response/answer")) == (4, 1)
    assert analyze(tmp_path / "sub-a", tmp_path / "report")["events"] == {
        "standard": 50,
        "target": 10,
    }
    assert "nothing is left" in flipmark(*command(experiment, "--headless", "--resume")).stdout


def close_window(screen):
    """What a window manager sends when the close button is clicked."""
    window = int(
        screen.xdotool("search", "--onlyvisible", "--name", "flipmark|PsychoPy").split()[0]
    )
    x11 = ctypes.CDLL(ctypes.util.find_library("X11"))
    x11.XOpenDisplay.restype = ctypes.c_void_p
    display = ctypes.c_void_p(x11.XOpenDisplay(screen.env["DISPLAY"].encode()))
    protocols, delete = (
        x11.XInternAtom(display, name, 0) for name in (b"WM_PROTOCOLS", b"WM_DELETE_WINDOW")
    )
    client_message = (ctypes.c_long * 24)(33, 0, 0, 0, window, protocols, 32, delete)
    x11.XSendEvent(display, ctypes.c_ulong(window), 0, ctypes.c_long(0), client_message)
    x11.XCloseDisplay(display)


@pytest.mark.parametrize(
    ("fault", "said"),
    [("ctrl-c", "interrupted"), ("full disk", "Make room"), ("closed window", "window was closed")],
)
def test_a_fault_leaves_a_readable_file_and_no_process(screen, tmp_path, fault, said):
    display = {"fullscreen": False, "size": [400, 300]}
    experiment = write_experiment(tmp_path, [rsvp(images=200)], display=display)
    arguments = command(experiment, "--unattended", "--accept-flash-risk")
    with started(*arguments, env=screen.env, start_new_session=True) as run:
        MarkerListener().until("block/start")
        family = children_of(run)
        (path,) = recordings_in(tmp_path)
        if fault == "ctrl-c":
            os.killpg(run.pid, signal.SIGINT)
        elif fault == "full disk":
            limit = path.stat().st_size + 20_000
            child_titled(run, "recorder").rlimit(psutil.RLIMIT_FSIZE, (limit, limit))
        else:
            close_window(screen)
        assert said in finish(run, status=1)
        assert have_ended(family)
    streams = streams_in(path)  # Plain pyxdf.
    assert len(streams["flipmark-simulated"]["time_stamps"]) > 256
    assert details_in(path, "block/start")
    if fault != "full disk":
        assert said in details_in(path, "session/end")[0]["reason"]
        assert all("footer" in stream for stream in streams.values())


@pytest.mark.parametrize("how", ["muted", "restarted"])
def test_a_silent_stream_pauses_the_session_and_its_sequence_comes_again(opengl, tmp_path, how):
    experiment = write_experiment(tmp_path, [rsvp(images=24)], device="lsl")
    with started(*command(experiment, "--headless")) as run:
        with Sender("Amp", source_id="amp-1") as sender:
            session = MarkerListener()
            session.until("block/start")
            sender.mute = True
            muted_s = pylsl.local_clock()
            alarm = session.until("alarm/start")
            session.until("pause/start")
            if how == "muted":
                sender.mute = False
                output = finish(run)
        if how == "restarted":
            with Sender("Amp", source_id="amp-2"):
                output = finish(run)
    assert "ALARM: No samples come from 'Amp'" in output
    (path,) = recordings_in(tmp_path)
    markers = [entry["marker"] for entry in details_in(path)]
    course = ["alarm/start", "block/spoiled", "pause/start", "alarm/end", "pause/end"]
    assert [marker for marker in markers if marker in course] == course
    assert_plan_was_shown_once(experiment, "a", [path])
    stamps_s = streams_in(path)["Amp"]["time_stamps"]
    (gap,) = np.flatnonzero(np.diff(stamps_s) > 0.5)
    assert stamps_s[gap] < muted_s + 0.1 < alarm["stamp"] < stamps_s[gap + 1]
    recording = load(path)
    assert recording.events["valid"].sum() == 48
    assert "BAD_gap" in recording.raw.annotations.description


def test_other_channels_are_refused_and_another_order_is_put_right(opengl, tmp_path):
    experiment = write_experiment(tmp_path, [rsvp(sequences=1, images=24)], device="lsl")
    with started(*command(experiment, "--headless")) as run:
        with amplifier(source_id="amp-1"):
            MarkerListener().until("block/start")
        with amplifier(("T7", "Cz", "Pz", "Oz"), source_id="amp-1"):
            assert "(T7 instead of Fz). That is not recorded" in read_until(run, "came back")
        with amplifier(("Cz", "Pz", "Oz", "Fz"), source_id=""):
            output = finish(run)
    assert "channels in another order" in output
    assert output.count("'Amp' is back.") == 1
    (path,) = recordings_in(tmp_path)
    assert [entry["columns"] for entry in details_in(path, "stream/restarted")] == [[3, 0, 1, 2]]
    recording = load(path)
    assert recording.events["valid"].sum() == 24
    levels_uv = [[LEVELS_UV[label]] for label in recording.raw.ch_names]
    assert np.abs(1e6 * recording.raw.get_data() - levels_uv).max() < 60


def test_a_frozen_presenter_repeats_its_sequence_and_does_not_blame_the_recorder(opengl, tmp_path):
    experiment = write_experiment(tmp_path, [rsvp(sequences=1, images=24)])
    with started(*command(experiment, "--headless")) as run:
        MarkerListener().until("stimulus/")
        run.send_signal(signal.SIGSTOP)
        time.sleep(6.0)
        run.send_signal(signal.SIGCONT)
        output = finish(run)
    assert "The screen froze for 6." in output
    assert "ALARM" not in output
    events = load(recordings_in(tmp_path)).events
    assert events["valid"].sum() == 24 < len(events)
    assert events.loc[events["valid"], "onset"].diff().max() < 2


def test_a_clock_that_jumps_raises_an_alarm_and_costs_no_event(opengl, tmp_path):
    experiment = write_experiment(tmp_path, [rsvp(images=24)], device="lsl")
    with started(*command(experiment, "--headless")) as run, Sender("Amp") as sender:
        session = MarkerListener()
        session.until("block/start")
        sender.clock_error_s = -300.0
        assert session.until("alarm/start")["kind"] == "misdated"
        session.until("pause/start")
        sender.clock_error_s = 0.0
        finish(run)
    recording = load(recordings_in(tmp_path))
    assert recording.events["valid"].sum() == 48
    assert recording.runs[0].lost_samples == 0


def test_orders_typed_in_the_terminal_reach_the_file_and_the_report(opengl, tmp_path):
    experiment = write_experiment(tmp_path, [rsvp(sequences=3, images=12)])
    keyboard, terminal = os.openpty()
    with started(*command(experiment, "--headless"), stdin=terminal) as run:
        session = MarkerListener()
        session.until("block/start")
        os.write(keyboard, "pause\nbad af7\nbad Oz\nnote Door <slammed>, 5 µV\n".encode())
        assert "TP9, AF7, AF8, TP10" in read_until(run, "no channel 'Oz'")
        session.until("pause/start")
        os.write(keyboard, b"redo 1\ngo\n")
        finish(run)
    os.close(keyboard)
    os.close(terminal)
    (path,) = recordings_in(tmp_path)
    assert sorted(entry["sequence"] for entry in details_in(path, "block/end")) == [1, 1, 2, 3]
    assert_plan_was_shown_once(experiment, "a", [path])
    assert load(path).raw.info["bads"] == ["AF7"]
    assert analyze(path, tmp_path / "report")["events"] == {"standard": 30, "target": 6}
    assert "Door &lt;slammed&gt;, 5 µV" in (tmp_path / "report/report.html").read_text("utf-8")
    last_status = json.loads(streams_in(path)["flipmark-status"]["time_series"][-1][0])
    assert (last_status["state"], len(last_status["answers"])) == ("ended", 3)


def test_the_menu_behind_escape_serves_an_operator_with_one_screen(screen, tmp_path):
    experiment = write_experiment(tmp_path, [rsvp(sequences=1)])
    with started(*command(experiment, "--accept-flash-risk"), env=screen.env) as run:
        session = MarkerListener()
        session.pass_contact_check(screen)
        session.until("question/start")
        screen.press("Escape")
        session.until("pause/start")
        screen.xdotool("type", "rbtp10\rtShe sneezed\rn2\r")
        session.until("question/start")
        screen.press("2", "Return")
        finish(run)
    (path,) = recordings_in(tmp_path)
    channel, note = details_in(path, "operator/")
    assert (channel["channel"], note["text"]) == ("TP10", "She sneezed")
    assert len(details_in(path, "block/end")) == 2
    assert_plan_was_shown_once(experiment, "a", [path])
