"""A recipe's measurement errors beside the scatter of its scores, and its tests on noise.

python -m benchmarks.measurement_error [--seeds N]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from flipmark.analysis.studies.recipe import recipe_results
from flipmark.analysis.studies.recipe.group import combine
from flipmark.analysis.studies.recipe.summary import PersonSummary
from tests.support.recipes import bump, save

RATE_HZ, TRIALS = 100, 80
WAVE = {"of": "effect", "channels": "Pz", "window": ["250 ms", "550 ms"]}
RHYTHM = {"of": "b", "channels": "Pz", "window": ["0 ms", "800 ms"]}
MEASURES = {
    "mean": WAVE,
    **{kind: WAVE | {"sign": "positive"} for kind in ("peak", "peak-latency", "area-latency")},
    "power": RHYTHM | {"band": ["8 Hz", "13 Hz"]},
    "snr": RHYTHM | {"frequency": "20 Hz"},
    **{kind: RHYTHM | {"band": ["4 Hz", "7 Hz"]} for kind in ("power-change", "phase-locking")},
    **{kind: {"of": "b"} for kind in ("reaction-time", "mean-reaction-time")},
}
RECIPE = {"responses": {"labels": "key"}, "contrasts": {"effect": {"b": 1, "a": -1}}}


def write_person(folder, seed, size_uv):
    """Pink noise of 8 µV, and after each `b` a wave of `size_uv` on average."""
    random, times_s = np.random.default_rng(seed), np.arange(130 * TRIALS + 300) / RATE_HZ
    at_hz = np.fft.rfftfreq(len(times_s), 1 / RATE_HZ).clip(1)
    uv = np.fft.irfft(np.fft.rfft(random.normal(size=(2, len(times_s)))) / np.sqrt(at_hz))
    uv *= 8 / uv.std()
    onsets_s, labels = 1.5 + 1.3 * np.arange(TRIALS), random.permutation(["a", "b"] * (TRIALS // 2))
    sizes_uv = size_uv * random.uniform(0.5, 1.5, TRIALS // 2)
    uv += bump(times_s[:, np.newaxis], onsets_s[labels == "b"] + 0.4, 0.06) @ sizes_uv
    marks_s = np.append(onsets_s, onsets_s + (0.25 + random.gamma(4, 0.05, TRIALS)).clip(max=1.2))
    path = Path(folder, "person_raw.fif")
    return save(path, uv, ["Cz", "Pz"], marks_s, [*labels, *["key"] * TRIALS], RATE_HZ)


def error_ratios(folder, seeds, kinds=tuple(MEASURES)):
    """For each kind, the root mean square of the errors over the SD of the scores."""
    measures = {kind: MEASURES[kind] | {"kind": kind} for kind in kinds}
    found = [
        recipe_results(write_person(folder, seed, 10), **RECIPE, measures=measures).measurements
        for seed in range(seeds)
    ]
    scores = {kind: np.array([(own[kind].value, own[kind].sme) for own in found]) for kind in kinds}
    return {
        k: np.sqrt(np.mean(own[:, 1] ** 2)) / own[:, 0].std(ddof=1) for k, own in scores.items()
    }


def false_positive_shares(folder, seeds, people):
    """For each test of a group, the share of the groups of noise in which it has p < 0.05."""
    kinds = ("mean", "power", "snr", "reaction-time")
    measures = {kind: MEASURES[kind] | {"kind": kind, "of": "effect"} for kind in kinds}
    groups, p_values = {str(who): "xy"[who % 2] for who in range(people)}, []
    for seed in range(seeds):
        paths = (write_person(folder, [seed, who], 0) for who in range(people))
        found = (recipe_results(path, **RECIPE, measures=measures) for path in paths)
        results = combine(dict(zip(groups, map(PersonSummary.of, found), strict=True)), groups)
        own = {name: each.effect.p_value for name, each in results.measurements.items()}
        own["between groups"] = results.measurements["mean"].between.p_value
        if explored := results.explorations.get("effect"):
            own["clusters"] = min((cluster.p_value for cluster in explored.clusters), default=1)
        p_values.append(own)
    return (pd.DataFrame(p_values) < 0.05).mean().to_dict()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    seeds = parser.parse_args().seeds
    with tempfile.TemporaryDirectory() as folder:
        for kind, ratio in error_ratios(folder, seeds).items():
            print(f"{kind:20}the error is {ratio:.2f} times the scatter", flush=True)
        for test, share in false_positive_shares(folder, seeds, people=8).items():
            print(f"{test:20}p < 0.05 in {share:.1%} of the groups of noise")


if __name__ == "__main__":
    main()
