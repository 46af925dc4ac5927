"""How well the waves of a fast stream match the planted ones, with and without correction."""

import tempfile
from collections import defaultdict
from pathlib import Path

from flipmark.analysis import analyze
from flipmark.experiments import simulate
from tests.support.planted import likeness
from tests.support.sessions import rsvp, write_experiment

DIFFERENCE = "target minus standard", "difference_uv"
WAVES = {
    "0 frames": [("waves", *DIFFERENCE), ("overlap", *DIFFERENCE)],
    "2 frames": [
        ("overlap", "target", "target_uv"),
        ("overlap", "target, plain average", "target_uv"),
    ],
}


def main():
    found = defaultdict(list)
    for jitter, waves in WAVES.items():
        for seed in range(5):
            with tempfile.TemporaryDirectory() as name:
                folder = Path(name)
                timing = {"show": "50 ms", "blank": "50 ms", "lead_in": "1 s", "lead_out": "1 s"}
                step = rsvp(
                    sequences=10, images=400, targets={"craft": 40}, jitter=jitter, **timing
                )
                simulate(write_experiment(folder, [step]), 1, folder / "data", seed=seed)
                analyze(folder / "data", folder)
                for wave in waves:
                    found[jitter, *wave[:2]].append(likeness(folder, *wave))
    for (jitter, table, wave), values in found.items():
        print(f"jitter {jitter}, {table}.csv, {wave}: r = {min(values):.3f} to {max(values):.3f}")


if __name__ == "__main__":
    main()
