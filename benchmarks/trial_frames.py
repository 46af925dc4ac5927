"""Late frames and memory over 400 flanker trials and 300 different words, off screen.

flipmark runs with the simulated device and the recorder. The peer is a bare PsychoPy loop over
text stimuli that are all made and drawn beforehand, with the same pacer and nothing beside it.
Each stimulus and each gap lasts 100 ms.
"""

import json
import random
import string
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.fast_stream import SIZE_PX, late_frames
from tests.support.commands import finish, read_until, started
from tests.support.lsl import use_private_lsl
from tests.support.trials import write_trials

FRAMES, BLOCKS = 6, 10
LETTERS = random.Random(0)
TEXTS = {
    "400 flanker trials": ["<<<<<", ">>>>>", ">><>>", "<<><<"] * 100,
    "300 different words": [
        "".join(LETTERS.choices(string.ascii_lowercase, k=7)) for _ in range(300)
    ],
}
THIS_MODULE = [sys.executable, "-m", "benchmarks.trial_frames"]


def ours(name):
    from flipmark.experiments import run

    memory_mb = []

    def progress(message):
        if message.startswith("Sequence"):
            memory_mb.append(round(psutil.Process().memory_info().rss / 1e6))

    step = f"""
        conditions: texts.csv
        block_size: {len(TEXTS[name]) // BLOCKS}
        screens:
          - {{text: $word, duration: {FRAMES} frames, label: word}}
          - {{fixation: true, duration: {FRAMES} frames}}
        response: {{keys: [f, j], correct: f}}
        lead_in: 0
        lead_out: 0
    """
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "texts.csv").write_text("\n".join(["word", *TEXTS[name]]))
        path = write_trials(folder, step, "device: simulated")
        session = run(path, "a", folder, headless=True, progress=progress)
    print(
        "outcome",
        json.dumps({"late frames": session.late_frames, "MB before each block": memory_mb}),
    )


def bare(name):
    from flipmark.stimuli.display.psychopy_setup import import_visual
    from flipmark.stimuli.display.refresh import SoftwarePacer

    visual = import_visual(offscreen=True)
    from pyglet import gl

    window = visual.Window(SIZE_PX, units="height", checkTiming=False, gammaErrorPolicy="ignore")
    stimuli = {text: visual.TextStim(window, text, height=0.08) for text in ("+", *TEXTS[name])}
    for stimulus in stimuli.values():
        stimulus.draw()
    window.flip()
    vsync, stamps_s = SoftwarePacer(time.perf_counter, 60.0), []
    for text in TEXTS[name]:
        for shown in [text] * FRAMES + ["+"] * FRAMES:
            stimuli[shown].draw()
            gl.glFinish()
            vsync.wait_for_refresh()
            stamps_s.append(window.flip())
    memory_mb = round(psutil.Process().memory_info().rss / 1e6)
    print("outcome", json.dumps({"late frames": late_frames(stamps_s), "MB": memory_mb}))


def main():
    use_private_lsl()
    for name in TEXTS:
        for role, title in (("ours", "flipmark"), ("bare", "bare PsychoPy")):
            with started(role, name, program=THIS_MODULE) as child:
                print(
                    f"{name}, {title}:{read_until(child, 'outcome').removeprefix('outcome')}",
                    end="",
                    flush=True,
                )
                finish(child)


if __name__ == "__main__":
    role, *arguments = sys.argv[1:] or ["main"]
    {"main": main, "ours": ours, "bare": bare}[role](*arguments)
