"""600 different pictures at 60 a second, off screen, with the device and the recorder running.

Each picture has its number as a colour in its middle, which is read back at every flip. The peer
is a bare PsychoPy loop over preloaded stimuli, with the same pacer and the same read-back.
Memory is the presenter's, over sequences of 20 pictures; `python -m benchmarks.fast_stream main
600` uses 600, and takes about 20 minutes.
"""

import ctypes
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from PIL import Image

from flipmark.events import LATE_FRAME_RATIO
from flipmark.stimuli.pictures import generated_pictures
from tests.support.commands import finish, read_until, started
from tests.support.lsl import use_private_lsl
from tests.support.sessions import details_in, rsvp, write_experiment

PICTURES = 600
ROUNDS = 2
SIZE_PX = (1280, 720)
PICTURE_PX = (576, 432)  # The default, 60% of the height.
CODED = 77  # The blue of a number's colour.
THIS_MODULE = [sys.executable, "-m", "benchmarks.fast_stream"]


def write_pictures(folder):
    for number, picture in enumerate(generated_pictures("plots", "contours", PICTURES, seed=1)):
        image = picture.load((640, 480))
        image.paste((*divmod(number, 256), CODED), (300, 220, 340, 260))
        image.save(folder / f"{number:03d}.png", compress_level=1)


def read_back(window):
    """Makes each flip note the number of the picture that it shows, or None."""
    from pyglet import gl

    seen, flip, pixel = [], window.flip, (ctypes.c_ubyte * 4)()

    def reading_flip():
        gl.glReadPixels(
            SIZE_PX[0] // 2, SIZE_PX[1] // 2, 1, 1, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, pixel
        )
        seen.append(256 * pixel[0] + pixel[1] if pixel[2] == CODED else None)
        return flip()

    window.flip = reading_flip
    return seen


def late_frames(stamps_s):
    return int((np.diff(stamps_s) > LATE_FRAME_RATIO / 60).sum())


def present(folder, sequences, images):
    from flipmark.experiments.definition.loader import load_experiment
    from flipmark.experiments.planning import plan
    from flipmark.experiments.presentation.dialogues import AnswerScript
    from flipmark.experiments.sessions.equipment import open_psychopy
    from flipmark.experiments.sessions.real import SessionOptions, run_session

    step = rsvp(
        sequences=int(sequences),
        images=int(images),
        standard="plots",
        targets={},
        show="1 frames",
        blank="0 ms",
        fixation="never",
    )
    sets = {"plots": {"folder": "."}}
    path = write_experiment(folder, [step], stimuli=sets, display={"size": list(SIZE_PX)})
    experiment = load_experiment(path, decode_pictures=True)
    readings, memory_mb = [], []

    def open_display():
        display = open_psychopy(experiment.file.display, offscreen=True)
        readings.append(read_back(display.window))
        return display

    def progress(message):
        if message.startswith("Sequence"):
            memory_mb.append(psutil.Process().memory_info().rss / 1e6)

    options = SessionOptions(open_display, AnswerScript(0.1, 0.05), progress, offscreen=True)
    session = run_session(experiment, "a", folder, options)
    planned = [trial["stimulus"] for trial in plan(path, "a")["trials"]]
    marked = details_in(session.path, "stimulus/")
    stamps_s = np.reshape([entry["stamp"] for entry in marked], (-1, int(images)))
    seen = [f"plots/{number:03d}.png" for number in readings[0] if number is not None]
    outcome = {
        "in_order": seen == planned == [entry["stimulus"] for entry in marked],
        "different": len(set(seen)),
        "late": [late_frames(each) for each in stamps_s],
        "alarms": len(details_in(session.path, "alarm/start")),
        "memory_mb": memory_mb,
    }
    print("outcome", json.dumps(outcome))


def bare(folder):
    from flipmark.stimuli.display.psychopy_setup import import_visual
    from flipmark.stimuli.display.refresh import SoftwarePacer

    visual = import_visual(offscreen=True)
    from pyglet import gl

    window = visual.Window(SIZE_PX, units="pix", checkTiming=False, gammaErrorPolicy="ignore")
    stimuli = []
    for path in sorted(Path(folder).glob("*.png")):
        stimuli.append(visual.ImageStim(window, Image.open(path).resize(PICTURE_PX)))
        stimuli[-1].draw()
    window.flip()
    seen, late = read_back(window), []
    for _ in range(ROUNDS):
        vsync, stamps_s = SoftwarePacer(time.perf_counter, 60.0), []
        for stimulus in stimuli:
            stimulus.draw()
            gl.glFinish()
            vsync.wait_for_refresh()
            stamps_s.append(window.flip())
        late.append(late_frames(stamps_s))
    outcome = {"in_order": seen == list(range(PICTURES)) * ROUNDS, "different": len(set(seen))}
    print("outcome", json.dumps(outcome | {"late": late}))


def outcome_of(*arguments):
    with started(*arguments, program=THIS_MODULE) as child:
        outcome = json.loads(read_until(child, "outcome").removeprefix("outcome"))
        finish(child)
    return outcome


def main(images_for_memory=20):
    use_private_lsl()
    with tempfile.TemporaryDirectory() as folder:
        write_pictures(Path(folder))
        ours, peer = outcome_of("present", folder, ROUNDS, PICTURES), outcome_of("bare", folder)
        for name, outcome in (("flipmark", ours), ("bare PsychoPy", peer)):
            order = "each once and in order" if outcome["in_order"] else "NOT AS PLANNED"
            print(
                f"{name}: {ROUNDS} sequences of {outcome['different']} pictures, {order}; "
                f"late frames {outcome['late']}",
                flush=True,
            )
        long = outcome_of("present", folder, 51, images_for_memory)
    after_5, after_50 = long["memory_mb"][5], long["memory_mb"][50]
    print(
        f"Memory after 5 sequences of {images_for_memory} pictures: {after_5:.0f} MB; "
        f"after 50: {after_50:.0f} MB ({after_50 / after_5 - 1:+.1%})"
    )
    print(f"Alarms: {ours['alarms'] + long['alarms']}")


if __name__ == "__main__":
    role, *arguments = sys.argv[1:] or ["main"]
    {"main": main, "present": present, "bare": bare}[role](*arguments)
