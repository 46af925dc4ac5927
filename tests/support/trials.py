"""Experiments with a `trials` step, and a participant who answers them in virtual time."""

import json
import textwrap
from collections import deque

from flipmark.experiments import plan
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.presentation.control import RecorderStatus, SessionControl
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.presentation.presenter import Presenter
from flipmark.experiments.sessions.simulated import MemorySink
from flipmark.stimuli.display.base import Key
from flipmark.stimuli.display.null_display import NullDisplay
from tests.support.sessions import write_yaml

STROOP_ROWS = [
    ("RED", "red", "congruent", "left", "007"),
    ("RED", "lime", "incongruent", "right", "010"),
    ("GREEN", "lime", "congruent", "right", "1e3"),
    ("GREEN", "red", "incongruent", "left", "x"),
]
STROOP_CSV = "word,ink,kind,correct,code\n" + "".join(f"{','.join(r)}\n" for r in STROOP_ROWS)


def write_trials(folder, step, top=""):
    """`step` and `top` are YAML, so that the tests read as a user's file does."""
    step = textwrap.indent(textwrap.dedent(step).strip(), " " * 6)
    top = textwrap.dedent(top).strip()
    return write_yaml(folder, f"version: 1\nname: own\nsteps:\n  - trials:\n{step}\n{top}\n")


def planned(folder, step, top="", participant="01", **options):
    return plan(write_trials(folder, step, top), participant, **options)["trials"]


def column(rows, name):
    return [row.get(name) for row in rows]


class Sitting:
    """A session in virtual time. `answer(details)` gives a screen's presses: (key, seconds)."""

    def __init__(self, path, answer=lambda details: ()):
        experiment = load_experiment(path)
        self.display, self._sink = NullDisplay.in_virtual_time(0.0, 60.0), MemorySink()
        self.scenes, self.notes, self.markers = [], [], []
        self._answer, self._keys, show = answer, deque(), self.display.show
        self.display.show = lambda scene: self.scenes.append(scene) or show(scene)
        self.display.pressed_keys = self._pressed_keys
        writer = EventWriter(self._sink)
        control = SessionControl(
            writer, self.display.clock, RecorderStatus(), notify=self.notes.append
        )
        loop = FrameLoop(self.display, writer, control, words=experiment.file.words)
        description = dict.fromkeys(("participant", "task", "sequences", "device"))
        segments = make_schedule(experiment, "01", 60.0).segments
        assert Presenter(loop, None).present(segments, description) == ""
        self._pressed_keys()

    def _pressed_keys(self):
        now_s = self.display.clock()
        assert now_s < 600, "The session waits for ever."
        for (text,) in self._sink.samples["flipmark-details"][len(self.markers) :]:
            self.markers.append(details := json.loads(text))
            is_trial = details["marker"].startswith(("stimulus/", "practice/"))
            presses = self._answer(details) if is_trial else ()
            self._keys += (Key(key, details["stamp"] + after_s) for key, after_s in presses)
        if self.scenes and self.scenes[-1].hint and len(self.scenes) % 30 == 0:
            return [Key(" ", now_s)]
        return [self._keys.popleft()] if self._keys and self._keys[0].stamp_s <= now_s else []

    def marked(self, start):
        return [details for details in self.markers if details["marker"].startswith(start)]

    def pages(self):
        texts = [scene.text for scene in self.scenes]
        return [
            text
            for text, before in zip(texts, ["", *texts], strict=False)
            if text and text != before
        ]
