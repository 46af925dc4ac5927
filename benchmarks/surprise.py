"""The detector on simulated viewings of unseen clips, and at chance where nothing is planted.

python -m benchmarks.surprise [--seeds N] [--training CLIPS] [--profile NAME] [--cnn]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from flipmark.analysis import analyze, rank, train
from flipmark.analysis.studies.surprise import surprise_results
from flipmark.experiments import simulate

UNSEEN_CLIPS = 20
LEAST_HIT_RATE, MOST_FALSE_ALARMS_A_MINUTE = 0.8, 1.0
MOST_SIGNIFICANT_SHARE, LARGEST_MEAN_EXCESS = 3 / 20, 0.03


def session(folder: Path, name: str, clips: int, profile: str, effect: float, seed: int) -> Path:
    """One participant watches clips of 20 s, each with one jump scare."""
    stimuli = {f"{name}-{n}": {"generate": "jump-scare", "duration": "20 s"} for n in range(clips)}
    experiment = {
        "version": 1,
        "name": name,
        "seed": seed,
        "device": {"kind": "simulated", "profile": profile},
        "stimuli": stimuli,
        "steps": [{"video": {"clips": list(stimuli)}}],
    }
    (path := folder / f"{name}.yaml").write_text(yaml.safe_dump(experiment))
    return simulate(path, 1, folder / name, effect=effect, seed=seed)[0]


def one_seed(seed: int, clips: int, profile: str, with_cnn: bool) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        training = session(folder, "training", clips, profile, 1.0, seed)
        unseen = session(folder, "unseen", UNSEEN_CLIPS, profile, 1.0, 1000 + seed)
        train(training, folder / "model")
        results = rank(folder / "model", unseen, folder / "ranked")
        null = surprise_results(session(folder, "null", UNSEEN_CLIPS, profile, 0.0, 2000 + seed))
        assert not isinstance(null.held_out, str), null.held_out
        chance = null.held_out.evaluation
        cnn = analyze(training, folder / "out", decoders=["cnn"])["decoders"] if with_cnn else []
    shown = ("hit_rate", "false_alarms_per_min", "median_delay_s")
    return {
        **{key: results["detection"][key] for key in shown},
        "auc": results["decoding"]["score"],
        "null_auc": chance.score,
        "null_p": chance.p_value,
        **{f"cnn_by_{each['held_out']}": each["score"] for each in cnn},
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--training", type=int, default=40)
    parser.add_argument("--profile", default="muse")
    parser.add_argument("--cnn", action="store_true")
    options = parser.parse_args()
    rows = []
    for seed in range(options.seeds):
        rows.append(one_seed(seed, options.training, options.profile, options.cnn))
        print(f"seed {seed:2}:", *(f"{k} {v:.3f}" for k, v in rows[-1].items()), flush=True)
    table = pd.DataFrame(rows)
    print(table.agg(["mean", "min", "max"]).round(3).to_string())
    catches = table["hit_rate"] >= LEAST_HIT_RATE
    is_quiet = table["false_alarms_per_min"] < MOST_FALSE_ALARMS_A_MINUTE
    significant = np.sum(table["null_p"] < 0.05)
    print(f"Both targets are met in {np.sum(catches & is_quiet)} of {len(table)} seeds.")
    print(f"With nothing planted, p < 0.05 in {significant} of {len(table)}.")
    means = table.mean()
    return int(
        means["hit_rate"] < LEAST_HIT_RATE
        or means["false_alarms_per_min"] >= MOST_FALSE_ALARMS_A_MINUTE
        or means["null_auc"] > 0.5 + LARGEST_MEAN_EXCESS
        or significant > MOST_SIGNIFICANT_SHARE * len(table)
    )


if __name__ == "__main__":
    sys.exit(main())
