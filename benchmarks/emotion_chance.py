"""Simulated cohorts with nothing planted must score at chance; shuffled windows do not.

python -m benchmarks.emotion_chance [--effect X] [--protocol NAME] [--seeds N]
"""

import argparse
import sys
import tempfile

import numpy as np

from flipmark.analysis import load
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.emotion.classifiers import DEFAULT, PAPERS_BEST
from flipmark.analysis.studies.emotion.pooling import pool, screen_participants
from flipmark.analysis.studies.emotion.runs import reduce_run
from flipmark.analysis.studies.emotion.scoring import TaskScorer
from flipmark.analysis.studies.emotion.tasks import tasks_of
from flipmark.experiments import simulate

PARTICIPANTS = 8
MOST_FALSE_ALARMS = 3
LARGEST_MEAN_EXCESS = 0.03
LEAST_SCORE_WITH_EFFECT = 0.6


def main_task(protocol: str, effect: float, seed: int) -> tuple[float, float, float]:
    """As `analyze` scores it, without the other comparisons: the score, its p, the shuffled."""
    options = Options()
    with tempfile.TemporaryDirectory() as folder:
        paths = simulate(protocol, PARTICIPANTS, folder, effect=effect, seed=seed)
        runs = [reduce_run(load(path), options) for path in paths if path.suffix == ".xdf"]
    pooled, _ = pool(runs, screen_participants(runs).outliers)
    task, scorer = tasks_of(pooled)[0], TaskScorer(pooled, options)
    honest = scorer.honest(task, DEFAULT).evaluation
    paper = scorer.paper(task, PAPERS_BEST).evaluation
    return honest.score, honest.p_value, paper.score


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effect", type=float, default=0.0)
    parser.add_argument("--protocol", default="emotion-interleaved")
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    rows = []
    for seed in range(options.seeds):
        rows.append(main_task(options.protocol, options.effect, seed))
        print("seed {:2}: {:.3f}, p {:.3f}; paper's {:.3f}".format(seed, *rows[-1]), flush=True)
    scores, p_values, papers = np.transpose(rows)
    for name, each in (("honest", scores), ("paper's", papers)):
        print(f"{name}: mean {each.mean():.3f} ({each.min():.3f} to {each.max():.3f})")
    print(f"p < 0.05 in {(p_values < 0.05).sum()} of {len(rows)}")
    if options.effect:
        return int(scores.mean() <= LEAST_SCORE_WITH_EFFECT)
    too_high = scores.mean() > 0.25 + LARGEST_MEAN_EXCESS
    return int(too_high or (p_values < 0.05).sum() > MOST_FALSE_ALARMS)


if __name__ == "__main__":
    sys.exit(main())
