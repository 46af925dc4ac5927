"""A `trials` step under Xvfb: its markers against the pixels, and its reaction times against keys.

Another process polls the middle of the screen. The keys are a Stroop task's, sent by xdotool. The
baseline for a key is the next flip, at which the usual script reads its keyboard.
"""

import json
import random
import tempfile
import time
from pathlib import Path

import numpy as np

import flipmark
from benchmarks.onset_timing import ONSETS, THIS_MODULE
from tests.support.attention import waiting_xdotool
from tests.support.commands import finish, read_until, started
from tests.support.lsl import use_private_lsl
from tests.support.screen import virtual_screen
from tests.support.sessions import MarkerListener, details_in, recordings_in, streams_in
from tests.support.trials import STROOP_CSV, write_trials

# Each is white in the middle of the screen.
SCREENS = {
    "text": "text: I, bold: true, size: 20 %",
    "shape": "shape: circle",
    "items": "items: [{text: left, position: left}, "
    "{shape: grating, position: right}, {shape: square}]",
}
STROOP = """
    conditions: {table: stroop.csv}
    repeat: 25
    screens:
      - {fixation: true, duration: [100 ms, 200 ms]}
      - {text: $word, colour: $ink, until: response, label: $kind}
    response: {keys: [left, right], correct: $correct}
"""


def run(folder, step, screen):
    where = ("--participant", "a", "--out", folder, "--accept-flash-risk")
    return started("run", write_trials(folder, step, "device: simulated"), *where, env=screen.env)


def report(name, errors_s):
    errors_ms = 1000 * np.asarray(errors_s)
    print(
        f"{name}: median {np.median(errors_ms):+.2f} ms, SD {errors_ms.std():.2f} ms, worst "
        f"{np.abs(errors_ms).max():.2f} ms, {np.sum(np.abs(errors_ms) <= 2)} of {errors_ms.size} "
        "within 2 ms",
        flush=True,
    )


def pixels(name, keys):
    step = (
        f"repeat: {ONSETS}\nscreens: [{{{keys}, duration: 4 frames, label: a}}, "
        f"{{duration: 4 frames}}]"
    )
    with tempfile.TemporaryDirectory() as folder, virtual_screen(folder) as screen:
        with run(folder, step + "\nlead_in: 0", screen) as session:
            listener = MarkerListener()
            listener.until("session/start")
            with started("watch", screen.framebuffer, program=THIS_MODULE) as watcher:
                read_until(watcher, "watching")
                screen.press("space")
                changes_s = json.loads(read_until(watcher, "["))
            finish(session)
        stamps_s = [entry["stamp"] for entry in details_in(recordings_in(folder)[0], "stimulus/")]
    report(f"{name}, marker - pixels", np.array(stamps_s) - changes_s)


def stroop():
    with tempfile.TemporaryDirectory() as folder, virtual_screen(folder) as screen:
        Path(folder, "stroop.csv").write_text(STROOP_CSV)
        keys, sent_s = random.Random(0).choices(["left", "right"], k=100), []
        with waiting_xdotool(screen) as send, run(folder, STROOP, screen) as session:
            listener = MarkerListener()
            listener.pass_contact_check(screen)
            for key in keys:
                listener.until("stimulus/")
                time.sleep(random.uniform(0.1, 0.2))
                sent_s.append(send(f"key {key.capitalize()}"))
            finish(session)
        (path,) = recordings_in(folder)
        events, shown = flipmark.load(path).events, details_in(path, "stimulus/")
        flips_s = streams_in(path)["flipmark-flips"]["time_stamps"]
    is_right = (events["response"] == keys) & (
        events["correct"] == (events["user_correct"] == keys)
    )
    print(f"Stroop: {is_right.sum()} of {len(keys)} trials have their key and its correctness")
    report(
        "reaction time - true",
        events["reaction_s"] - (np.array(sent_s) - [e["stamp"] for e in shown]),
    )
    report("the next flip - true", flips_s[np.searchsorted(flips_s, sent_s)] - sent_s)


if __name__ == "__main__":
    use_private_lsl()
    stroop()
    for name, keys in SCREENS.items():
        pixels(name, keys)
