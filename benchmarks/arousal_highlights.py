"""Groups of 25 on 22 channels: the planted highlights are found, and none where none is planted.

python -m benchmarks.arousal_highlights [--effect X] [--seeds N] [--clip-s SECONDS] [--keep DIR]

By default these are whole simulated sessions of `video-arousal`. `--clip-s` is cheaper: the same
simulated participants watch two clips of that length, without the presenter and the files.
`--keep` stores each group's GFS, so that a run can be resumed, or a changed test be judged without
simulating again. Empty that folder after a change to the simulation or to GFS.
"""

import argparse
import json
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from flipmark.acquisition.simulation.participant import SimulatedParticipant
from flipmark.analysis import load
from flipmark.analysis.reading.formats.columns import block_recording
from flipmark.analysis.registry import Options
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.analysis.studies.arousal.dips import paired_t_test, shift_test
from flipmark.analysis.studies.arousal.group import pool
from flipmark.analysis.studies.arousal.runs import GFS, ArousalRun, reduce_run
from flipmark.analysis.studies.arousal.synchrony import Floats
from flipmark.devices import get_profile
from flipmark.events import SESSION_START, VIDEO_START
from flipmark.experiments import simulate

PARTICIPANTS = 25
TOLERANCE_S = 5.0

Planted = list[dict[str, Any]]
Group = tuple[list[ArousalRun], Planted]


def sessions(effect: float, seed: int) -> Group:
    with tempfile.TemporaryDirectory() as folder:
        paths = simulate("video-arousal", PARTICIPANTS, folder, effect=effect, seed=seed)
        planted = json.loads(Path(folder, "truth.json").read_text())["highlights"]
        return [reduce_run(load(path), Options()) for path in paths], planted


def in_memory(effect: float, seed: int, clip_s: float) -> Group:
    profile, runs = get_profile("cap22"), []
    clips = pd.DataFrame({"onset": [3, clip_s + 5], "duration": clip_s, "label": ["one", "two"]})
    for number in range(seed * PARTICIPANTS, (seed + 1) * PARTICIPANTS):
        person = SimulatedParticipant(profile, effect=effect, seed=number, group_seed=seed)
        person.add_marker(SESSION_START, 0.0, {"analysis": "arousal"})
        for clip in clips.itertuples():
            person.add_marker(VIDEO_START, clip.onset, {"clip": clip.label, "duration_s": clip_s})
        values = person.generate(round((2 * clip_s + 7) * profile.rate_hz))
        channels = person.header.channels
        recording = block_recording(Path(str(number)), values, channels, profile.rate_hz, clips, {})
        runs.append(reduce_run(recording, Options()))
    return runs, list(map(asdict, person.arousal.highlights))


def group_gfs(
    effect: float, seed: int, clip_s: float | None, folder: Path
) -> tuple[dict[str, Floats], Planted]:
    """Return each clip's GFS and the planted highlights, from `folder` if they are there."""
    kind = f"{clip_s:g}s" if clip_s else "sessions"
    path = folder / f"{kind}_effect-{effect:g}_seed-{seed}.npz"
    if not path.exists():
        runs, planted = in_memory(effect, seed, clip_s) if clip_s else sessions(effect, seed)
        people = {name: clip.people[GFS] for name, clip in pool(runs, Options())[0].items()}
        np.savez(path, allow_pickle=False, planted=json.dumps(planted), **people)
    with np.load(path) as stored:
        people = dict(stored)
    return people, json.loads(people.pop("planted").item())


def rate_text(count: int, total: int) -> str:
    """Write a share with its exact (Clopper-Pearson) 95% interval."""
    low, high = stats.binomtest(count, total).proportion_ci()
    return f"{count} of {total} ({count / total:.1%}, {low:.1%} to {high:.1%})"


def exceeds_alpha(count: int, total: int, level: float = 0.05) -> bool:
    """Tell whether so many false highlights are too many for a true rate of `ALPHA`."""
    return bool(stats.binomtest(count, total, ALPHA, alternative="greater").pvalue < level)


def one_group(seed: int, people: dict[str, Floats], planted: Planted) -> tuple[bool, bool, bool]:
    """Whether the highlights are right, Han et al. find a dip, and their t-test is significant."""
    test = shift_test(people)
    errors_s = [
        min(
            (
                max(abs(dip.start_s - each["start_s"]), abs(dip.end_s - each["end_s"]))
                for dip in test.highlights
                if dip.clip == each["clip"]
            ),
            default=float("inf"),
        )
        for each in planted
    ]
    worst_s = max(errors_s, default=0)
    p_values = [paired_t_test(name, gfs, test.dips).p_value for name, gfs in people.items()]
    print(
        f"seed {seed:2}: {len(planted)} planted, {len(test.highlights)} found, starts and ends "
        f"within {worst_s:.1f} s; Han et al.'s dips: {len(test.dips)}",
        flush=True,
    )
    is_right = len(test.highlights) == len(planted) and worst_s <= TOLERANCE_S
    return is_right, bool(test.dips), any(p_value < 0.05 for p_value in p_values)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effect", type=float, default=1.0)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--clip-s", type=float)
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        rows = [
            one_group(seed, *group_gfs(options.effect, seed, options.clip_s, folder))
            for seed in range(options.seeds)
        ]
    right, with_dips, significant = map(sum, zip(*rows, strict=True))
    wrong = len(rows) - right
    print(f"groups with a missed or false highlight: {rate_text(wrong, len(rows))}")
    print(f"Han et al.'s threshold finds dips in {with_dips}, with p < 0.05 in {significant}")
    return int(wrong > 0 if options.effect else exceeds_alpha(wrong, len(rows)))


if __name__ == "__main__":
    sys.exit(main())
