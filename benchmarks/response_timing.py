"""A response's stamp minus the time at which xdotool was told to press the key, under Xvfb.

With X11's event times, and with the polling that other window systems get. Beside them stands
the next flip, at which the usual script reads its keyboard.
"""

import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.support.attention import MIXED_FACES, waiting_xdotool, write_task
from tests.support.commands import FLIPMARK, finish, started
from tests.support.lsl import use_private_lsl
from tests.support.screen import virtual_screen
from tests.support.sessions import MarkerListener, details_in, recordings_in, streams_in

TRIALS = 40
LIMIT_MS = 10.0
WITHOUT_EVENT_TIMES = [sys.executable, "-m", "benchmarks.response_timing"]


def session(program, folder):
    """The times at which the keys were sent, and the recording."""
    experiment = write_task(folder, [MIXED_FACES], images=TRIALS, show="300 ms")
    arguments = ("run", experiment, "--participant", "a", "--out", folder)
    with (
        virtual_screen(folder) as screen,
        waiting_xdotool(screen) as send,
        started(*arguments, env=screen.env, program=program) as run,
    ):
        listener = MarkerListener()
        listener.pass_contact_check(screen)
        listener.until("instructions/start")
        send("key space")
        sent_s = []
        for _ in range(TRIALS):
            listener.until("stimulus/face")
            time.sleep(random.uniform(0.05, 0.15))
            sent_s.append(send("key space"))
        finish(run)
    return np.array(sent_s), recordings_in(folder)[0]


def report(name, errors_s):
    errors_ms = 1000 * errors_s
    within = np.sum(np.abs(errors_ms) <= LIMIT_MS)
    print(
        f"{name}: stamp - sent = {errors_ms.mean():+.2f} ms, SD {errors_ms.std():.2f} ms, "
        f"worst {np.abs(errors_ms).max():.2f} ms, {within} of {TRIALS} within {LIMIT_MS:g} ms"
    )


def main():
    use_private_lsl()
    for name, program in (("event times", FLIPMARK), ("polling", WITHOUT_EVENT_TIMES)):
        with tempfile.TemporaryDirectory() as folder:
            sent_s, path = session(program, Path(folder))
            responses = details_in(path, "response/key")
            flips_s = streams_in(path)["flipmark-flips"]["time_stamps"]
        answered_s = sent_s[[response["position"] - 1 for response in responses]]
        report(name, np.array([response["stamp"] for response in responses]) - answered_s)
    report("at the next flip", flips_s[np.searchsorted(flips_s, sent_s)] - sent_s)


def flipmark_without_event_times():
    import runpy

    from flipmark.stimuli.display import keyboard

    keyboard.x11_monotonic_s = lambda event_ms, now_s: None
    runpy.run_module("flipmark", run_name="__main__")


if __name__ == "__main__":
    flipmark_without_event_times() if sys.argv[1:] else main()
