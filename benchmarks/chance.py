"""Real EEG with its labels shuffled within each run must score at chance, and show no peak.

python -m benchmarks.chance FOLDER_OF_MUSE_CSV_RUNS
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis import analyze

SEEDS = range(20)
MOST_FALSE_ALARMS = 3
LARGEST_MEAN_EXCESS = 0.03


def write_shuffled(runs: list[pd.DataFrame], seed: int, folder: Path) -> list[Path]:
    rng = np.random.default_rng(seed)
    paths = [folder / f"run-{number}.csv" for number in range(len(runs))]
    for run, path in zip(runs, paths, strict=True):
        codes = run.iloc[:, -1].to_numpy(copy=True)
        codes[codes != 0] = rng.permutation(codes[codes != 0])
        run.assign(**{run.columns[-1]: codes}).to_csv(path, index=False)
    return paths


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    runs = [pd.read_csv(path) for path in sorted(parser.parse_args().folder.rglob("*.csv"))]
    scores, decoded, peaks = [], 0, 0
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            paths = write_shuffled(runs, seed, Path(folder))
            results = analyze(paths, folder, labels={"1": "standard", "2": "target"})
        decoding, erp = results["decoding"], results["erp"]
        scores.append(decoding["score"])
        decoded += decoding["p_value"] < 0.05
        peaks += erp["peak"] is not None
        print(
            f"seed {seed:2}: AUC {decoding['score']:.3f}, p {decoding['p_value']:.3f}; "
            f"difference wave p {erp['p_value']:.3f}",
            flush=True,
        )
    print(f"mean AUC {np.mean(scores):.3f} (SD {np.std(scores, ddof=1):.3f})")
    print(f"p < 0.05 in {decoded} of {len(SEEDS)} decodings and {peaks} difference waves")
    at_chance = np.mean(scores) <= 0.5 + LARGEST_MEAN_EXCESS
    return int(not at_chance or max(decoded, peaks) > MOST_FALSE_ALARMS)


if __name__ == "__main__":
    sys.exit(main())
