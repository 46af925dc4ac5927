"""A screen that stands still, in virtual time, in each kind of step."""

import json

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

STIMULI = {
    "rocks": {"generate": "rocks", "count": 8},
    "craft": {"generate": "spacecraft", "count": 4},
    "film": {"generate": "jump-scare", "duration": "4 s", "surprises": ["2 s"]},
}
PICTURES = {"blocks": ["rocks"], "images": 3, "show": "200 ms"}
STEPS = {
    "rsvp": rsvp(sequences=1),
    "pictures": {"pictures": PICTURES},
    "rated pictures": {"pictures": PICTURES | {"ratings": ["valence"]}},
    "video": {"video": {"clip": "film", "lead_in": "100 ms", "lead_out": "0 s"}},
}


class Session:
    """The flip that follows each of the first `times` markers named `after` is `frozen_s` late."""

    def __init__(self, folder, step, after="", frozen_s=0.0, times=1):
        experiment = load_experiment(write_experiment(folder, [step], stimuli=STIMULI))
        self.segments = make_schedule(experiment, "01", 60.0).segments
        self.now_s, self.said, self.sink = 0.0, [], MemorySink()
        self.writer = EventWriter(self.sink)
        freezes = 0

        def wait_for_refresh():
            nonlocal freezes
            self.now_s += 1 / 60
            if freezes < min(times, self.writer.sent[after]):
                self.now_s, freezes = self.now_s + frozen_s, freezes + 1

        self.display = NullDisplay(lambda: self.now_s, wait_for_refresh, 60.0)

    def run(self):
        control = SessionControl(
            self.writer, self.display.clock, RecorderStatus(), notify=self.said.append
        )
        presenter = Presenter(
            FrameLoop(self.display, self.writer, control), AnswerScript(0.1, 0.05)
        )
        description = dict.fromkeys(("participant", "task", "sequences", "device"))
        self.reason = presenter.present(self.segments, description)
        self.details = [json.loads(text) for (text,) in self.sink.samples["flipmark-details"]]
        return [each["marker"] for each in self.details if each["marker"].startswith("block/")]


@pytest.mark.parametrize("frozen_s", [0.8, 30.0])  # The longer one outlasts the clip.
@pytest.mark.parametrize("kind", STEPS)
def test_a_freeze_spoils_its_sequence_which_is_shown_again(tmp_path, kind, frozen_s):
    session = Session(tmp_path, STEPS[kind], "block/start", frozen_s)
    assert session.run() == ["block/start", "block/spoiled", "block/start", "block/end"]
    (spoiled,) = (each for each in session.details if each["marker"] == "block/spoiled")
    assert spoiled["reason"] == f"The screen froze for {frozen_s:.1f} s."
    assert session.reason == ""


@pytest.mark.parametrize("kind", STEPS)
def test_a_short_stall_is_only_a_late_frame(tmp_path, kind):
    session = Session(tmp_path, STEPS[kind], "block/start", 0.5)
    assert session.run() == ["block/start", "block/end"]
    assert session.details[-1]["late_frames"] == 1


def test_a_freeze_of_the_very_last_flip_spoils_too(tmp_path):
    step = {"pictures": PICTURES | {"images": 1, "show": "1 frames", "blank": "0 s"}}
    assert Session(tmp_path, step, "block/start", 2.0).run()[1:3] == ["block/end", "block/spoiled"]


def test_a_clip_whose_decoder_stands_still_is_spoiled(tmp_path):
    session = Session(tmp_path, STEPS["video"])
    session.display.advance_clip = lambda frame: min(frame, 20) if session.now_s < 1.9 else frame
    assert session.run() == ["block/start", "block/spoiled", "block/start", "block/end"]


@pytest.mark.parametrize(
    ("step", "after"),
    [
        ({"rest": {"duration": "1 s"}}, "rest/start"),
        (STEPS["rsvp"], "countdown/start"),
        (STEPS["rated pictures"], "question/start"),
    ],
)
def test_a_freeze_outside_the_pictures_repeats_nothing(tmp_path, step, after):
    session = Session(tmp_path, step, after, 5.0)
    assert "block/spoiled" not in session.run()
    assert any("froze for 5.0 s" in line for line in session.said) == (after != "question/start")


def test_a_sequence_that_always_freezes_ends_the_session(tmp_path):
    session = Session(tmp_path, STEPS["rsvp"], "block/start", 2.0, times=99)
    assert session.run() == ["block/start", "block/spoiled"] * 3
    assert "froze in 3 showings of sequence 1" in session.reason
