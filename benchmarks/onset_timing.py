"""Marker time minus the time at which the pixels change, seen from another process.

Under Xvfb: flipmark beside the usual script, which pushes its marker and then flips.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pylsl
from PIL import Image

from tests.support.commands import finish, read_until, started
from tests.support.lsl import use_private_lsl
from tests.support.screen import map_pixels, virtual_screen
from tests.support.sessions import (
    MarkerListener,
    details_in,
    recordings_in,
    rsvp,
    write_experiment,
)

ONSETS = 200
FRAMES = 5
THIS_MODULE = [sys.executable, "-m", "benchmarks.onset_timing"]


def watch(framebuffer):
    """Prints the time of each change to white, until ONSETS were seen."""
    pixels = map_pixels(framebuffer)
    spot = pixels[pixels.shape[0] // 2, pixels.shape[1] // 2]
    print("watching", flush=True)
    onsets_s, was_white, looked_s = [], False, pylsl.local_clock()
    while len(onsets_s) < ONSETS:
        is_white, now_s = spot[2] > 250 and spot[0] > 250, pylsl.local_clock()
        if is_white and not was_white:
            onsets_s.append((looked_s + now_s) / 2)
        was_white, looked_s = is_white, now_s
        time.sleep(0.0001)
    print(json.dumps(onsets_s))


def push_before_flip():
    from psychopy import visual

    from flipmark.stimuli.display.refresh import SoftwarePacer

    window = visual.Window(fullscr=True, units="height", checkTiming=False)
    picture = visual.ImageStim(window, Image.new("RGB", (64, 48), "white"), size=(0.8, 0.6))
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("usual", "Markers", 1, 0, "int32", "usual"))
    vsync = SoftwarePacer(pylsl.local_clock, 60.0)  # Xvfb has none.
    stamps_s = []
    for frame in range(-60, 2 * FRAMES * ONSETS):
        if frame >= 0 and frame % (2 * FRAMES) < FRAMES:
            picture.draw()
        if frame >= 0 and frame % (2 * FRAMES) == 0:
            stamps_s.append(pylsl.local_clock())
            outlet.push_sample([1], stamps_s[-1])
        vsync.wait_for_refresh()
        window.flip()
    print("stamps", json.dumps(stamps_s))


def usual_stamps_s(screen, folder):
    with started("usual", program=THIS_MODULE, env=screen.env) as script:
        return json.loads(read_until(script, "stamps").removeprefix("stamps"))


def flipmark_stamps_s(screen, folder):
    Image.new("RGB", (64, 48), "white").save(folder / "white.png")
    duration = f"{FRAMES} frames"
    step = rsvp(
        sequences=1, images=ONSETS, show=duration, blank=duration, countdown="0 s", fixation="never"
    )
    sets = {"rocks": {"folder": "."}, "craft": {"folder": "."}}
    experiment = write_experiment(folder, [step], stimuli=sets)
    options = ("--participant", "a", "--out", folder, "--accept-flash-risk")
    with started("run", experiment, *options, env=screen.env) as run:
        session = MarkerListener()
        session.pass_contact_check(screen)
        session.until("question/start", timeout_s=120)
        screen.press("4", "2", "Return")
        finish(run)
    (path,) = recordings_in(folder)
    print("Typed 42; the file has", details_in(path, "response/count")[0]["answer"])
    return [entry["stamp"] for entry in details_in(path, "stimulus/")]


def main():
    use_private_lsl()
    for name, present in (("flipmark", flipmark_stamps_s), ("push before flip", usual_stamps_s)):
        with (
            tempfile.TemporaryDirectory() as folder,
            virtual_screen(folder) as screen,
            started("watch", screen.framebuffer, program=THIS_MODULE) as watcher,
        ):
            read_until(watcher, "watching")
            stamps_s = present(screen, Path(folder))
            error_ms = 1000 * (np.array(stamps_s) - json.loads(read_until(watcher, "[")))
        print(
            f"{name}: marker - pixels = {error_ms.mean():+.2f} ms, SD {error_ms.std():.2f} ms, "
            f"worst {np.abs(error_ms).max():.2f} ms, {error_ms.size} onsets"
        )


if __name__ == "__main__":
    role, *arguments = sys.argv[1:] or ["main"]
    {"main": main, "watch": watch, "usual": push_before_flip}[role](*arguments)
