"""SIGKILL at 20 random moments, and how long a silent stream takes to raise its alarm.

Each run is killed, and the next resumes it. What had arrived is what the sender had sent.
"""

import random
import tempfile
import time
from pathlib import Path

import pylsl

from flipmark import load
from flipmark.analysis import analyze
from flipmark.experiments import plan
from flipmark.xdf.scanner import scan_xdf
from tests.support.commands import (
    child_titled,
    children_of,
    finish,
    have_ended,
    read_until,
    started,
    wait_until,
)
from tests.support.lsl import use_private_lsl
from tests.support.senders import Sender
from tests.support.sessions import (
    MarkerListener,
    assert_plan_was_shown_once,
    recordings_in,
    rsvp,
    write_experiment,
)

KILLS = 20
VICTIMS = ("presenter", "recorder", "all")


def seconds_lost_by_a_kill(arguments, folder, victim, after_s):
    with started(*arguments) as run:
        read_until(run, "Recording into")
        time.sleep(after_s)
        family, recorder = children_of(run), child_titled(run, "recorder")
        for process in {"presenter": [run], "recorder": [recorder], "all": [*family, run]}[victim]:
            process.kill()
        killed_s = pylsl.local_clock()
        wait_until(lambda: run.poll() is not None and have_ended(family))
    path = recordings_in(folder)[-1]
    assert load(path).raw.n_times
    (eeg,) = [stream for stream in scan_xdf(path).streams if stream.header.name == "Amp"]
    return max(0.0, killed_s - eeg.stamps_s[-1])


def main():
    use_private_lsl()
    chance = random.Random(0)
    with tempfile.TemporaryDirectory() as name, Sender("Amp") as sender:
        folder = Path(name)
        experiment = write_experiment(folder, [rsvp(sequences=30, images=8)], device="lsl")
        arguments = ["run", experiment, "--participant", "a", "--out", folder, "--headless"]
        lost_s = {victim: [] for victim in VICTIMS}
        for kill in range(KILLS):
            victim, options = VICTIMS[kill % 3], ["--resume"] * bool(kill)
            lost_s[victim].append(
                seconds_lost_by_a_kill(arguments + options, folder, victim, chance.uniform(0, 6))
            )
        for victim, losses_s in lost_s.items():
            print(f"{victim}: {len(losses_s)} kills, at most {max(losses_s):.2f} s of EEG lost")

        delays_s = []
        with started(*arguments, "--resume") as run:
            session = MarkerListener()
            for _ in range(5):
                session.until("block/start")
                time.sleep(chance.uniform(0, 0.5))
                sender.mute, muted_s = True, pylsl.local_clock()
                delays_s.append(session.until("alarm/start")["stamp"] - muted_s)
                sender.mute = False
            finish(run)
        print(f"Alarm after {min(delays_s):.2f} to {max(delays_s):.2f} s of silence")
        assert_plan_was_shown_once(experiment, "a", recordings_in(folder))
        counted = sum(analyze(folder / "sub-a", folder / "report")["events"].values())
        print(
            f"{len(recordings_in(folder))} runs hold every sequence once; analyze counts {counted} "
            f"of {len(plan(experiment, 'a')['trials'])} planned pictures"
        )


if __name__ == "__main__":
    main()
