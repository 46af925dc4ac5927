import json

import numpy as np
import pytest

from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.presentation.control import RecorderStatus, SessionControl
from flipmark.experiments.presentation.dialogues import AnswerScript
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.presentation.presenter import Presenter
from flipmark.experiments.sessions.simulated import MemorySink
from flipmark.stimuli.display.null_display import NullDisplay
from tests.support.sessions import rsvp, write_experiment

REST = {"rest": {"duration": "20 s"}}
STIMULI = {
    "rocks": {"generate": "rocks", "count": 8},
    "craft": {"generate": "spacecraft", "count": 4},
    "film": {"generate": "jump-scare"},
}


def sent_statuses(folder, steps, done=0):
    """The time of each status, and each status, where `done` segments are left out."""
    experiment = load_experiment(write_experiment(folder, steps, stimuli=STIMULI))
    segments = make_schedule(experiment, "01", 60.0).segments
    display, sink = NullDisplay.in_virtual_time(0.0, 60.0), MemorySink()
    writer = EventWriter(sink)
    loop = FrameLoop(display, writer, SessionControl(writer, display.clock, RecorderStatus()))
    description = dict.fromkeys(("participant", "task", "sequences", "device"))
    Presenter(loop, AnswerScript(3.0, 1.0)).present(segments[done:], description, planned=segments)
    sent = [json.loads(text) for (text,) in sink.samples["flipmark-status"]]
    return sink.stamps_s["flipmark-status"], sent


def statuses(folder, steps, done=0):
    """The time, `progress` and `remaining_s` of each status."""
    times_s, sent = sent_statuses(folder, steps, done)
    columns = [[each[key] for each in sent] for key in ("progress", "remaining_s")]
    return np.array([times_s, *columns])


@pytest.mark.parametrize(
    "steps",
    [
        [{"video": {"clip": "film"}}],
        [REST],
        [{"instructions": "Count."}, REST, rsvp(sequences=1, images=100), REST],
    ],
)
def test_progress_follows_the_clock_whatever_the_steps(tmp_path, steps):
    times_s, progress, remaining_s = statuses(tmp_path, steps)
    assert (progress[0], progress[-1]) == (0, 1)
    assert (np.diff(progress) >= 0).all()
    assert progress == pytest.approx(times_s / times_s[-1], abs=0.06)
    assert remaining_s == pytest.approx(times_s[-1] - times_s, abs=4)  # A page is a guess.


def test_a_resumed_run_starts_where_the_last_one_stopped(tmp_path):
    _, progress, remaining_s = statuses(tmp_path, [REST] * 4, done=3)
    assert (progress[0], remaining_s[0]) == (0.75, 20)


def test_the_status_says_so_only_while_a_page_waits_for_a_key(tmp_path):
    _, sent = sent_statuses(tmp_path, [REST, {"instructions": "Read this."}, REST])
    assert {each["step"] for each in sent if each.get("awaits_key")} == {2}
