"""Late frames of one headless session, with and without the monitor and a browser on its page.

The two alternate, and swap places each round, so that a drift in the machine's load hits both.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

from flipmark.events import LATE_FRAME_RATIO, NO_ITEM
from tests.support.browser import headless_chromium
from tests.support.commands import child_titled, finish, read_until, started
from tests.support.lsl import use_private_lsl
from tests.support.sessions import recordings_in, rsvp, streams_in, write_experiment

PICTURES_PER_S = 4
FRAME_S = 1 / 60
NAMES = {False: "without", True: "with"}


def flip_intervals_s(browser, folder, seconds, is_monitored):
    images = PICTURES_PER_S * seconds
    step = rsvp(sequences=1, images=images, targets={"craft": images // 8}, show="200 ms")
    device = {"kind": "simulated", "profile": "cap32"}
    experiment = write_experiment(folder, [step], device=device)
    options = ("--participant", "a", "--out", folder, "--headless", *["--monitor"] * is_monitored)
    with browser.new_page() as page, started("run", experiment, *options) as run:
        if is_monitored:
            page.goto(read_until(run, "Monitor:").split()[-1])
            monitor = child_titled(run, "monitor")
            read_until(run, "Sequence 1")
            monitor.cpu_percent()
            time.sleep(seconds)
            print(f"  the monitor's process took {monitor.cpu_percent():.0f}% of a core")
        finish(run)
        if is_monitored:  # A page that showed nothing would have cost nothing.
            assert "target" in page.inner_text("#counts"), "The page did not follow the session."
    flips = streams_in(recordings_in(folder)[0])["flipmark-flips"]
    return np.diff(flips["time_stamps"])[flips["time_series"][:-1, 1] != NO_ITEM]


def summary(intervals_s):
    late = np.count_nonzero(intervals_s > LATE_FRAME_RATIO * FRAME_S)
    p99_ms, longest_ms = 1000 * np.percentile(intervals_s, [99, 100])
    return (
        f"{late} of {intervals_s.size} frames late; "
        f"99% of intervals under {p99_ms:.1f} ms, longest {longest_ms:.1f} ms"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", type=int, default=16, help="of pictures in each session")
    arguments = parser.parse_args()
    use_private_lsl()
    intervals_s = {False: [], True: []}
    with headless_chromium() as browser:
        for number in range(1, arguments.rounds + 1):
            for is_monitored in (False, True) if number % 2 else (True, False):
                print(f"Round {number}, {NAMES[is_monitored]} the monitor", flush=True)
                with tempfile.TemporaryDirectory() as folder:
                    found = flip_intervals_s(browser, Path(folder), arguments.seconds, is_monitored)
                intervals_s[is_monitored].append(found)
                print(f"  {summary(found)}")
    for is_monitored, rounds in intervals_s.items():
        print(f"In all, {NAMES[is_monitored]} the monitor: {summary(np.concatenate(rounds))}")


if __name__ == "__main__":
    main()
