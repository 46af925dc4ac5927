"""Late frames of one headless video session, with and without the live decoder.

The two alternate, and swap places each round, so that a drift in the machine's load hits both.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from flipmark.events import LATE_FRAME_RATIO, NO_VIDEO_FRAME
from tests.support.commands import flipmark
from tests.support.detection import trained_model, write_scares
from tests.support.lsl import use_private_lsl
from tests.support.sessions import details_in, recordings_in, streams_in

FRAME_S = 1 / 60
DEVICE = {"kind": "simulated", "profile": "cap32"}
NAMES = {False: "without", True: "with"}


def session_counts(experiment, out, model):
    options = ("--model", model) if model else ()
    flipmark("run", experiment, "--participant", "a", "--out", out, "--headless", *options)
    (path,) = recordings_in(out)
    flips = streams_in(path)["flipmark-flips"]
    intervals_s = np.diff(flips["time_stamps"])[flips["time_series"][:-1, 2] != NO_VIDEO_FRAME]
    (end,) = details_in(path, "video/end")
    highlights = details_in(path, "highlight/start")
    # A decoder that detected nothing would have cost the presenter nothing.
    assert not model or highlights, "The decoder highlighted nothing."
    counts = Counter(
        flips=intervals_s.size,
        late_flips=np.count_nonzero(intervals_s > LATE_FRAME_RATIO * FRAME_S),
        late=end["late_frames"],
        skipped=end["skipped_frames"],
    )
    return counts, [1000 * (each["stamp"] - each["eeg_stamp"]) for each in highlights]


def summary(counts):
    return (
        f"{counts['late_flips']} of {counts['flips']} flips late; "
        f"{counts['late']} video frames late, {counts['skipped']} skipped"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--seconds", type=int, default=15, help="of video in each session")
    arguments = parser.parse_args()
    use_private_lsl()
    totals, delays_ms = {False: Counter(), True: Counter()}, []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model = trained_model(folder, DEVICE)
        surprises_s = range(2, arguments.seconds - 1, 4)
        experiment = write_scares(folder / "live", surprises_s, arguments.seconds, device=DEVICE)
        for number in range(1, arguments.rounds + 1):
            for decodes in (False, True) if number % 2 else (True, False):
                out = folder / f"{number}-{NAMES[decodes]}"
                counts, more_ms = session_counts(experiment, out, model if decodes else None)
                print(
                    f"Round {number}, {NAMES[decodes]} the decoder: {summary(counts)}", flush=True
                )
                totals[decodes].update(counts)
                delays_ms += more_ms
    for decodes, counts in totals.items():
        print(f"In all, {NAMES[decodes]} the decoder: {summary(counts)}")
    print(
        f"From the EEG sample to the highlight's flip: median {np.median(delays_ms):.0f} ms, "
        f"longest {max(delays_ms):.0f} ms, of {len(delays_ms)} highlights"
    )


if __name__ == "__main__":
    main()
