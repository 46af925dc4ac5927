"""The video step in virtual time, where every refresh can be met or missed at will."""

import json
from fractions import Fraction
from queue import SimpleQueue

import numpy as np
import pytest

import flipmark
from flipmark.analysis.report.sessions.timing import timing_findings
from flipmark.errors import InputError
from flipmark.experiments import check, plan, simulate
from flipmark.experiments.answers import MomentForm
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.presentation.control import Alarm, RecorderStatus, SessionControl
from flipmark.experiments.presentation.dialogues import AnswerScript
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.presentation.presenter import Presenter
from flipmark.experiments.sessions.resuming import session_history
from flipmark.experiments.sessions.simulated import MemorySink
from flipmark.stimuli.display.base import Key
from flipmark.stimuli.display.null_display import NullDisplay
from tests.support.clips import even_times, variable_times, write_clip
from tests.support.sessions import write_experiment

SCARY = {"generate": "jump-scare", "duration": "4 s", "surprises": ["frame 30", "3 s"]}
SCRIPT = AnswerScript(0.1, 0.05)


def experiment_with(folder, entry, **step):
    video = {"clip": "a", "lead_in": "100 ms", "lead_out": "100 ms"} | step
    return write_experiment(folder, [{"video": video}], stimuli={"a": entry})


class Session(RecorderStatus):
    """`at_frame` holds what happens, once, after the first flip of a frame."""

    def __init__(self, path, refresh_hz=60.0, jitter_s=0.0):
        self.schedule = make_schedule(load_experiment(path), "01", refresh_hz)
        self.at_frame, self.keys, self.orders, self.scenes = {}, [], SimpleQueue(), []
        self.refreshes, self.alarm_until_s, self.sink = 0, 0.0, MemorySink()
        self.display = NullDisplay(lambda: 1 + self.refreshes / refresh_hz, None, refresh_hz)
        rng = np.random.default_rng(0)

        def show(scene):
            self.refreshes += 1
            self.scenes.append(scene)
            return self.display.clock() - rng.uniform(0, jitter_s)

        self.display.show, self.display.pressed_keys = show, self._pressed_keys

    def _pressed_keys(self):
        if flips := self.sink.samples["flipmark-flips"]:
            self.at_frame.pop(flips[-1][2], lambda: None)()
        return [Key(self.keys.pop(0), self.display.clock())] if self.keys else []

    def miss(self, refreshes):
        self.refreshes += refreshes

    def alarms(self):
        is_silent = self.display.clock() < self.alarm_until_s
        return frozenset([Alarm("silent", "EEG", "No samples.")] * is_silent)

    def run(self, script=SCRIPT, **hooks):
        writer = EventWriter(self.sink)
        control = SessionControl(writer, self.display.clock, self, orders=self.orders)
        description = {"participant": "01", "task": "t", "sequences": 1, "device": {}}
        loop = FrameLoop(self.display, writer, control, **hooks)
        assert Presenter(loop, script).present(self.schedule.segments, description) == ""
        return self

    def details(self, marker):
        sent = (json.loads(text) for (text,) in self.sink.samples["flipmark-details"])
        return [each for each in sent if each["marker"] == marker]

    def onsets_s(self):
        """Of each frame that was shown, in its last showing."""
        flips, stamps_s = self.sink.samples["flipmark-flips"], self.sink.stamps_s["flipmark-flips"]
        frames = [-1, *(frame for _, _, frame in flips)]
        pairs = zip(frames, frames[1:], stamps_s, strict=False)
        return {frame: stamp_s for before, frame, stamp_s in pairs if frame not in (before, -1)}


class Card:
    """A sound card whose clock is slow."""

    def __init__(self, clock, slow_by=0.0):
        self.clock, self.slow_by, self.log = clock, slow_by, []

    def load(self, footage):
        self.log.append("load")

    def start(self, at_s):
        self.at_s = at_s
        self.log.append("start")

    def started_s(self):
        return self.at_s

    def origin_s(self):
        return self.at_s + self.slow_by * (self.clock() - self.at_s)

    def stop(self):
        self.log.append("stop")


@pytest.mark.parametrize("rate", [24, Fraction(30_000, 1001), 30, 60, None])
def test_every_frame_is_shown_at_the_flip_nearest_to_its_time(tmp_path, rate):
    times_s = even_times(rate, 100) if rate else variable_times(100)
    write_clip(tmp_path / "a.mp4", times_s, rate=rate or 30, size_px=(32, 18))
    path = experiment_with(tmp_path, {"video": "a.mp4"})
    for refresh_hz in (60.0, 75.0, 144.0):
        session = Session(path, refresh_hz, jitter_s=0.0005).run()
        onsets_s = session.onsets_s()
        assert list(onsets_s) == list(range(100))
        errors_s = np.array(list(onsets_s.values())) - onsets_s[0] - np.array(times_s, float)
        assert np.abs(errors_s).max() <= 0.5 / refresh_hz + 0.001
        (start,), (end,) = session.details("video/start"), session.details("video/end")
        assert start["stamp"] == session.details("block/start")[0]["stamp"] == onsets_s[0]
        assert ("frame_times_s" in start) == (rate is None)
        assert (end["late_frames"], end["skipped_frames"]) == (0, 0)


def test_a_stall_skips_frames_and_the_clip_still_ends_on_time(tmp_path):
    session = Session(experiment_with(tmp_path, SCARY))
    session.at_frame[27] = lambda: session.miss(10)
    onsets_s = session.run().onsets_s()
    (end,) = session.details("video/end")
    assert end["skipped"] == sorted(set(range(120)) - set(onsets_s)) == [28, 29, 30, 31]
    assert end["late"] == [32]
    assert end["stamp"] - onsets_s[0] == pytest.approx(4.0)
    surprises = [(each["frame"], each["stamp"]) for each in session.details("stimulus/surprise")]
    assert surprises == [(30, onsets_s[32]), (90, onsets_s[90])]


def test_the_picture_starts_with_the_sound_and_follows_its_clock(tmp_path):
    session = Session(experiment_with(tmp_path, SCARY | {"duration": "60 s"}))
    onsets_s = session.run(soundtrack=Card(session.display.clock, slow_by=0.002)).onsets_s()
    (sound,) = session.details("sound/start")
    assert sound["played"]
    assert sound["stamp"] == pytest.approx(onsets_s[0])
    assert len(onsets_s) == 1800
    assert onsets_s[1799] - onsets_s[0] == pytest.approx(1799 / 30 * 1.002, abs=0.01)


@pytest.mark.parametrize("cause", ["escape", "alarm", "redo"])
def test_an_interrupted_clip_falls_silent_and_starts_over(tmp_path, cause):
    session = Session(experiment_with(tmp_path, SCARY))
    session.at_frame[50] = {
        "escape": lambda: session.keys.extend(["escape", "n"]),
        "alarm": lambda: setattr(session, "alarm_until_s", session.display.clock() + 1),
        "redo": lambda: session.orders.put("redo"),
    }[cause]
    session.run(soundtrack=(card := Card(session.display.clock)))
    assert card.log == ["load", "start", "stop"] * 2
    markers = ("video/start", "block/spoiled", "stimulus/surprise", "video/end", "block/end")
    assert [len(session.details(marker)) for marker in markers] == [2, 1, 3, 1, 1]


def test_the_highlighter_decides_each_flip_and_hears_of_it(tmp_path):
    heard = []

    class Blinker:
        def is_wanted(self):
            return 10 <= len(heard) < 20

        def note_flip(self, is_highlighted, frame, stamp_s):
            heard.append((is_highlighted, frame))

    session = Session(experiment_with(tmp_path, SCARY)).run(highlighter=Blinker())
    assert [frame for is_on, frame in heard if is_on] == [5, 5, 6, 6, 7, 7, 8, 8, 9, 9]
    assert [s.highlighted for s in session.scenes if s.video] == [on for on, _ in heard[:-1]]
    assert heard[-1] == (False, -1)


def test_scripted_picks_come_from_the_hook_and_stay_within_the_clip(tmp_path):
    script = AnswerScript(0.1, 0.05, lambda clip, duration_s, count: [1.25, 99.0])
    session = Session(experiment_with(tmp_path, SCARY, pick=2, elapsed_time=True)).run(script)
    picks = [(p["name"], p["answer"], p["scripted"]) for p in session.details("response/moment")]
    assert picks == [("a", 1.2, True), ("a", 4.0, True)]
    clocks = dict.fromkeys(scene.caption[:4] for scene in session.scenes if scene.video)
    assert list(clocks) == ["0:00", "0:01", "0:02", "0:03"]


def test_space_marks_a_moment_which_is_then_confirmed_or_typed_over(tmp_path):
    session = Session(experiment_with(tmp_path, SCARY, pick=2))
    for frame, key in {10: " ", 20: "backspace", 45: " ", 60: " ", 70: " "}.items():
        session.at_frame[frame] = lambda key=key: session.keys.append(key)
    show, typing = session.display.show, iter(["", "return", "", "", "3", "return"])

    def show_and_type(scene):
        if scene.entry is not None and (key := next(typing)):
            session.keys.append(key)
        return show(scene)

    session.display.show = show_and_type
    assert [pick["answer"] for pick in session.run(None).details("response/moment")] == [1.5, 3.0]
    assert [s.caption for s in session.scenes if s.video][-1] == "Picked: 0:01  0:02"


def test_a_moment_is_typed_as_minutes_and_seconds_or_as_seconds():
    form = MomentForm("a", 100.0, 0, 1, "")
    entries = ("1:05", "65,5", "0", "", ":", "1:", "0:75", "101", ".")
    assert [form.answer(entry) for entry in entries] == [65, 65.5, 0, *[None] * 6]


@pytest.mark.parametrize(
    ("entry", "step", "complaint"),
    [
        ({"video": "absent.mp4"}, {}, "There is no video file"),
        ({"video": "."}, {}, "There is no video file"),
        ({"video": "experiment.yaml"}, {}, "damaged, or of another format"),
        (SCARY | {"surprises": ["frame 120"]}, {}, "has frames 0 to 119"),
        (SCARY | {"surprises": ["4 s"]}, {}, "past the clip's end"),
        (SCARY | {"surprises": [12]}, {}, "'frame 120', or a time"),
        (SCARY | {"surprises": ["1 s", "1.5 s"]}, {}, "further apart"),
        (SCARY | {"count": 3}, {}, "Remove 'count'"),
        ({"generate": "rocks", "count": 3}, {}, "No clip of that name"),
        (SCARY, {"clips": ["a"]}, "either 'clip: NAME' or"),
    ],
)
def test_check_names_the_fault(tmp_path, entry, step, complaint):
    with pytest.raises(InputError, match=complaint):
        check(experiment_with(tmp_path, entry, **step))


@pytest.mark.parametrize(("frames_a_flash", "passes"), [(6, False), (20, True)])
def test_the_flash_audit_finds_a_strobe_within_a_clip(tmp_path, frames_a_flash, passes):
    def strobe(number, size_px):
        is_lit = number >= 60 and number % frames_a_flash < frames_a_flash / 2
        return np.full((*size_px[::-1], 3), 230 * is_lit, np.uint8)

    write_clip(tmp_path / "a.mkv", even_times(30, 150), draw=strobe)
    flash = check(experiment_with(tmp_path, {"video": "a.mkv"}))["audits"]["flash"]
    assert flash["passed"] == passes
    if not passes:
        assert "Step 1 ('a' at 2.6 s) flashes 5 times a second" in flash["text"]


def test_the_report_counts_late_and_skipped_frames(tmp_path):
    write_clip(tmp_path / "a.mp4", even_times(120, 120), rate=120, size_px=(32, 18))
    path = experiment_with(tmp_path, {"video": "a.mp4"})
    assert "skips some" in check(path)["warnings"][0]
    recording = flipmark.load(simulate(path, 1, tmp_path / "out")[0])
    findings = timing_findings([recording])
    assert recording.metadata["analysis"] == "arousal"
    assert findings.results["timing"]["skipped_video_frames"] == 60
    assert "Of 120 video frames, 0 were late and 60 skipped." in findings.checks[-1].text


def test_a_session_that_died_before_the_picks_resumes_with_that_clip(tmp_path):
    steps = [{"video": {"clip": "a"}}, {"video": {"clip": "a", "pick": 2}}]
    path = write_experiment(tmp_path, steps, stimuli={"a": SCARY}, device="none")
    (file,) = simulate(path, 1, tmp_path / "out")
    segments = make_schedule(load_experiment(path), "01", 60.0).segments

    def remaining():
        history = session_history(tmp_path / "out", "01", "quick", resume=True)
        return [segment.sequence for segment in history.remaining(segments)]

    assert remaining() == []
    content = file.read_bytes()
    file.write_bytes(content[: content.rindex(b'"marker": "response/moment"')])
    assert remaining() == [2]


@pytest.mark.slow
def test_the_protocols_show_their_clips():
    first, second = (plan("video-surprise", who)["trials"] for who in ("01", "02"))
    scares = [{trial["stimulus"]: trial["surprises"] for trial in each} for each in (first, second)]
    assert scares[0] == scares[1]
    assert list(scares[0]) != list(scares[1])
    assert len({frame for (frame,) in scares[0].values()}) == 10
    arousal = [
        (t["onset_frame"] / 60, t["frames"] / 60) for t in plan("video-arousal", "01")["trials"]
    ]
    assert arousal == [(62, 313), (62 + 313 + 2 + 120 + 2, 276)]
    assert [t["repetition"] for t in plan("video-survey", "01")["trials"]] == [1, 2, 1, 2]
