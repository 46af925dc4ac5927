"""The markers of 200 tones against the times at which they leave a virtual sound card.

The card's clock is 80 ppm fast. The peer is the usual script, which starts each tone at once and
then takes the time for its marker. `calibrate --sound` is run on the same card afterwards.
"""

import json
import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.support.commands import environment, finish, flipmark, read_until, started
from tests.support.lsl import use_private_lsl
from tests.support.sessions import details_in, recordings_in
from tests.support.sound_card import RATE_HZ, ClockedCard
from tests.support.trials import write_trials

TONES = 200
STEP = f"""
    repeat: {TONES}
    screens:
      - {{sound: {{pitch: 1000 Hz, ramp: 0}}, fixation: true, duration: 50 ms, label: tone}}
      - {{fixation: true, duration: [150 ms, 250 ms]}}
"""


def ours(folder, env):
    where = ("--participant", "a", "--out", folder, "--device", "simulated", "--headless")
    flipmark("run", write_trials(folder, STEP), *where, env=env)
    return [entry["stamp"] for entry in details_in(recordings_in(folder)[0], "stimulus/")]


def usual(folder, env):
    with started(
        "play", program=[sys.executable, "-m", "benchmarks.sound_timing"], env=env
    ) as child:
        stamps_s = json.loads(read_until(child, "stamps").removeprefix("stamps"))
        finish(child)
    return stamps_s


def play_at_once():
    from flipmark.stimuli.audio import Speaker
    from flipmark.stimuli.sounds import Sound

    speaker, stamps_s = Speaker(), []
    speaker.voice.load(Sound(1000.0, 0.05, -20).samples(RATE_HZ))
    for _ in range(TONES):
        time.sleep(random.uniform(0.2, 0.3))
        speaker.voice.play()
        stamps_s.append(time.monotonic())
    speaker.close()
    print("stamps", json.dumps(stamps_s))


def main():
    use_private_lsl()
    for name, present in (("played at once", usual), ("flipmark", ours)):
        with tempfile.TemporaryDirectory() as folder:
            card = ClockedCard(Path(folder))
            env = environment(**card.env, FLIPMARK_CONFIG=folder)
            stamps_s = present(folder, env)
            errors_ms = 1000 * (np.array([onset_s for onset_s, _ in card.sounds()]) - stamps_s)
            print(
                f"{name}: onset - marker = {errors_ms.mean():+.2f} ms, SD {errors_ms.std():.3f} "
                f"ms, range {np.ptp(errors_ms):.2f} ms, {errors_ms.size} tones",
                flush=True,
            )
            if present is ours:
                print(
                    flipmark("calibrate", "--sound", "--flashes", 20, env=env).stdout.split(
                        "Stored"
                    )[0]
                )


if __name__ == "__main__":
    play_at_once() if sys.argv[1:] else main()
