"""What `filter-bank` scores on drift alone, by the kind of drift and the order of the blocks.

python -m benchmarks.attention_drift [--seeds N] [--sessions N]

`--seeds` participants have features made with NumPy. `--sessions` participants have the features
of whole simulated sessions with nothing planted. Each is scored with the same features under each
order of labels, so that only the order differs.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from flipmark.analysis import load
from flipmark.analysis.decoding.evaluation import evaluate
from flipmark.analysis.decoding.plans import Planned
from flipmark.analysis.registry import Options
from flipmark.analysis.statistics.intervals import margin_of_mean
from flipmark.analysis.studies.attention.filter_bank import Floats
from flipmark.analysis.studies.attention.models import filter_bank_decoder, model_named
from flipmark.analysis.studies.attention.plans import held_out_blocks
from flipmark.analysis.studies.attention.pooling import pool
from flipmark.analysis.studies.attention.runs import FILTER_BANK, reduce_run
from flipmark.experiments import simulate

BLOCKS, TRIALS_A_BLOCK, BLOCK_S, FEATURES = 16, 10, 55.0, 40
TIMES_S = np.arange(BLOCKS * TRIALS_A_BLOCK) * BLOCK_S / TRIALS_A_BLOCK
RANDOM_PAIRS, SHUFFLED = "each pair in random order", "each phase in random order"

Drift = Callable[[np.random.Generator], Floats]  # Gives shape (n_trials, FEATURES).
Participant = tuple[pd.DataFrame, Floats]  # The trials and their features.


def waves(random: np.random.Generator, shortest_s: float, longest_s: float) -> Floats:
    periods_s = np.exp(random.uniform(np.log(shortest_s), np.log(longest_s), (10, 1, FEATURES)))
    turns = TIMES_S[:, np.newaxis] / periods_s + random.random(periods_s.shape)
    return np.sqrt(2 / 10) * np.sin(2 * np.pi * turns).sum(axis=0)


DRIFTS: dict[str, Drift] = {
    "none": lambda random: np.zeros((len(TIMES_S), FEATURES)),
    "periods of 1 to 15 minutes": lambda random: waves(random, 60, 900),
    "random walk": lambda random: 0.2 * random.normal(size=(len(TIMES_S), FEATURES)).cumsum(axis=0),
    "steady trend": lambda random: np.outer(TIMES_S / 300, random.normal(size=FEATURES)),
}


def from_numpy(drift: Drift, count: int) -> Iterator[Participant]:
    block = np.arange(BLOCKS).repeat(TRIALS_A_BLOCK)
    phase = 1 + 2 * block // BLOCKS
    trials = pd.DataFrame({"sequence": block, "unit": block, "phase": phase, "stratum": phase})
    trials = trials.assign(run=0, start_s=TIMES_S, end_s=TIMES_S + 1)
    for seed in range(count):
        random = np.random.default_rng(seed)
        features = drift(random) + random.normal(size=(len(trials), FEATURES))
        yield trials.assign(participant=seed), features


def from_sessions(count: int) -> Iterator[Participant]:
    with tempfile.TemporaryDirectory() as folder:
        for path in simulate("attention-faces-scenes", count, folder, effect=0):
            pooled = pool([reduce_run(load(path), Options())], {})
            yield pooled.trials, model_named(FILTER_BANK, pooled).data


def without_neighbours(trials: pd.DataFrame, class_count: int) -> Planned:
    """Plan the analysis's folds, but train on no block that adjoins a held-out one."""
    folds, left_out = held_out_blocks(trials, class_count)
    block = pd.factorize(trials["sequence"])[0]
    for index, fold in enumerate(folds):
        near = np.isin(block[fold.train], [block[fold.test] - 1, block[fold.test] + 1])
        folds[index] = replace(fold, train=fold.train[~near])
    return folds, left_out


def report(name: str, participants: Iterable[Participant]) -> bool:
    """Print the mean score under each order, and tell whether the random orders are at chance."""
    random, rows = np.random.default_rng(0), []
    for trials, features in participants:
        block = pd.factorize(trials["sequence"])[0]
        alternating = np.arange(BLOCKS) % 2
        pairs = random.permuted(alternating.reshape(-1, 2), axis=1).ravel()
        shuffled = random.permuted(alternating.reshape(2, -1), axis=1).ravel()
        for order, labels, round_size, plan in (
            ("alternating", alternating, 8, held_out_blocks),
            ("alternating, neighbours left out", alternating, 8, without_neighbours),
            (RANDOM_PAIRS, pairs, 2, held_out_blocks),
            (SHUFFLED, shuffled, 8, held_out_blocks),
            ("the same, paired in order of time", shuffled, 1, held_out_blocks),
        ):
            labelled = trials.assign(label=labels[block], round=block // round_size)
            evaluation = evaluate(filter_bank_decoder(), features, labelled, plan=plan)
            rows.append((order, evaluation.score, evaluation.above_chance))
    table = pd.DataFrame(rows, columns=["order", "auc", "found"]).groupby("order", sort=False)
    summary = table.agg(
        auc=("auc", "mean"), margin=("auc", margin_of_mean), significant=("found", "mean")
    )
    print(f"\n{name}\n{summary.round(3)}", flush=True)
    fair = summary.loc[[RANDOM_PAIRS, SHUFFLED]]
    return bool((abs(fair["auc"] - 0.5) < 1.5 * fair["margin"]).all())  # Three standard errors.


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--sessions", type=int, default=40)
    options = parser.parse_args()
    passed = [report(name, from_numpy(drift, options.seeds)) for name, drift in DRIFTS.items()]
    if options.sessions:
        passed.append(report("simulated sessions", from_sessions(options.sessions)))
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
