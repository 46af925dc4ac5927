"""Groups of four with nothing planted must score at chance, with blocks held out.

With an effect, every group must score above chance.

python -m benchmarks.attention_chance [--effect X] [--seeds N]
"""

import argparse
import sys
import tempfile

import numpy as np

from flipmark.analysis import load
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.attention.pooling import pool
from flipmark.analysis.studies.attention.runs import reduce_run
from flipmark.analysis.studies.attention.scoring import headline_score
from flipmark.experiments import simulate

PARTICIPANTS = 4
MOST_FALSE_ALARMS = 3
LARGEST_MEAN_EXCESS = 0.03


def headline(effect: float, seed: int) -> tuple[float, float]:
    """The score and p-value of `decoding`, as `analyze` finds them, without the rest."""
    options = Options()
    with tempfile.TemporaryDirectory() as folder:
        paths = simulate("attention-faces-scenes", PARTICIPANTS, folder, effect=effect, seed=seed)
        files = [path for path in paths if path.suffix == ".xdf"]
        runs = [reduce_run(load(file), options, with_signals=False) for file in files]
    evaluation = headline_score(pool(runs, {}), options).evaluation
    return evaluation.score, evaluation.p_value


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effect", type=float, default=0.0)
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    rows = []
    for seed in range(options.seeds):
        rows.append(headline(options.effect, seed))
        print("seed {:2}: AUC {:.3f}, p {:.3f}".format(seed, *rows[-1]), flush=True)
    scores, p_values = np.transpose(rows)
    print(f"mean {scores.mean():.3f} ({scores.min():.3f} to {scores.max():.3f})")
    print(f"p < 0.05 in {(p_values < 0.05).sum()} of {len(rows)}")
    if options.effect:
        return int((p_values >= 0.05).any())
    too_high = scores.mean() > 0.5 + LARGEST_MEAN_EXCESS
    return int(too_high or (p_values < 0.05).sum() > MOST_FALSE_ALARMS)


if __name__ == "__main__":
    sys.exit(main())
