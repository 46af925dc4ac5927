"""`recorded_session`, in PsychoPy scripts as users write them and as Builder does."""

import re
import sys
import textwrap

import pytest

import flipmark
from flipmark.analysis import analyze, export_bids, inspect
from flipmark.experiments import recorded_session
from tests.support.commands import finish, started
from tests.support.manual import blocks
from tests.support.sessions import details_in, recordings_in

pytestmark = pytest.mark.slow

SCRIPT = """
from psychopy import core, visual
from flipmark.clocks import offset_s
from flipmark.experiments import recorded_session
import psychopy.logging, pylsl, time

window = visual.Window((200, 200), checkTiming=False)
word = visual.TextStim(window, "red")
with recorded_session("stroop", participant="01", out_dir="data", device="{device}") as session:
    for number in range(3):
        word.draw()
        window.callOnFlip(time.sleep, 0.02)
        session.mark_on_flip(window, "stimulus/incongruent", word="red", duration=number)
        flip_s = window.flip() + offset_s(psychopy.logging.defaultClock.getTime, pylsl.local_clock)
        print("flip", flip_s)
        core.wait(0.2)
        if number:
            session.mark("response/key", answer="b", correct=number - 1, hand="left")
    {ending}
"""
BUILDER = """
from psychopy import experiment
from psychopy.experiment.components.code import CodeComponent
from psychopy.experiment.components.text import TextComponent
from psychopy.experiment.loops import TrialHandler

study = experiment.Experiment()
settings = {"Show info dlg": False, "Full-screen window": False, "keyboardBackend": "Pyglet"}
settings |= {"Window size (pixels)": "(200, 200)", "frameRate": "60", "measureFrameRate": False}
for name, value in settings.items():
    study.settings.params[name].val = value
study.addRoutine("trial", routine := experiment.routines.Routine("trial", study))
routine.addComponent(TextComponent(study, "trial", name="word", text="red", stopVal=0.2))
code = CodeComponent(study, "trial", beginExp=BEGIN, beginRoutine=ROUTINE, endExperiment=END)
routine.addComponent(code)
study.flow.addRoutine(routine, 0)
study.flow.addLoop(TrialHandler(study, "trials", nReps=3), 0, 1)
open("built.py", "w", encoding="utf-8").write(study.writeScript("built.py"))
"""


def run_script(screen, folder, code, status=0):
    (folder / "script.py").write_text(textwrap.dedent(code))
    with started("script.py", program=[sys.executable], env=screen.env, cwd=folder) as script:
        output = script.stdout.read()
        assert script.wait(60) == status, output
    return output


@pytest.mark.parametrize(
    ("device", "ending", "status", "reason"),
    [
        ("simulated", "core.wait(2)", 0, ""),
        ("none", "1 / 0", 1, "the script raised ZeroDivisionError"),
        ("none", "core.quit()", 0, "the script quit"),
    ],
)
def test_however_the_script_ends_the_file_is_whole(
    screen, tmp_path, device, ending, status, reason, undrawn
):
    output = run_script(screen, tmp_path, SCRIPT.format(device=device, ending=ending), status)
    (path,) = recordings_in(tmp_path / "data")
    assert not inspect(path)["damaged"]
    assert details_in(path, "session/end")[0]["reason"] == reason
    flips_s = [float(line[5:]) for line in output.splitlines() if line.startswith("flip ")]
    assert [entry["stamp"] for entry in details_in(path, "stimulus/")] == pytest.approx(
        flips_s, abs=0.001
    )
    events = flipmark.load(path).events
    assert events[["label", "word", "user_duration"]].values.tolist() == [
        ["incongruent", "red", n] for n in range(3)
    ]
    answered = events.dropna(subset="response")
    assert answered[["response", "correct", "hand"]].values.tolist() == [
        ["b", False, "left"],
        ["b", True, "left"],
    ]
    assert (answered["reaction_s"] > 0.2).all()
    if device == "simulated":
        measure = {
            "of": "incongruent",
            "kind": "mean",
            "channels": ["TP9"],
            "window": ["0 ms", "200 ms"],
        }
        assert analyze(path, tmp_path / "report", measures={"m": measure})["measurements"]["m"][
            "trials"
        ]
        assert export_bids(path, tmp_path / "bids")["recordings"]


def test_a_script_that_builder_wrote_from_the_manuals_code(screen, tmp_path):
    _, begin, routine, _, end = re.split(r"(?m)^#.*\n", blocks("own-script.md", "python")[1])
    begin = begin.replace('"lsl"', '"none"')
    routine = routine.replace("word=word, ink=ink", "word='red'").replace(
        "{kind}", "{trials.thisN}"
    )
    run_script(screen, tmp_path, f"BEGIN, ROUTINE, END = {(begin, routine, end)!r}\n{BUILDER}")
    with started("built.py", program=[sys.executable], env=screen.env, cwd=tmp_path) as script:
        finish(script)
    (path,) = recordings_in(tmp_path / "data")
    assert flipmark.load(path).events[["label", "word"]].values.tolist() == [
        [str(n), "red"] for n in range(3)
    ]
    assert details_in(path, "session/end")[0]["completed"]


def test_what_cannot_be_stored_is_refused_before_the_flip(tmp_path):
    with pytest.raises(flipmark.InputError, match=r"device: .*Did you mean 'muse'"):
        recorded_session("a", "01", tmp_path, device="mues")
    with recorded_session(
        "a", "01", tmp_path, device="none", progress=(said := []).append
    ) as session:
        with pytest.raises(flipmark.InputError, match="The column 'place' holds"):
            session.mark("stimulus/a", place=[1, 2])
        with pytest.raises(flipmark.InputError, match="cannot be a marker"):
            session.mark("session/end")
    assert "there are no trials" in said[-1]
    with pytest.raises(flipmark.FlipmarkError, match="the session is closed"):
        session.mark("stimulus/a")


def test_a_miss_as_builder_reports_it_counts_and_milliseconds_are_refused(tmp_path):
    presses = [(None, [], 0), ([], [], 1), ("", float("nan"), 0), (["f", "j"], [0.3, 0.4], 1)]
    with recorded_session("a", "01", tmp_path, device="none") as session:
        for answer, reaction_s, correct in presses:
            session.mark("stimulus/a")
            session.mark("response/key", answer=answer, reaction_s=reaction_s, correct=correct)
        with pytest.raises(flipmark.InputError, match="reaction_s is 450"):
            session.mark("response/key", answer="f", reaction_s=450)
    events = flipmark.load(session.path).events
    assert events["correct"].tolist() == [False, True, False, True]
    assert events[["response", "reaction_s"]].dropna(how="all").values.tolist() == [["f", 0.3]]
