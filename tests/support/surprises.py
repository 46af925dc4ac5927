"""Simulated viewings of jump scares, and the logs of their EEG and their frames."""

import numpy as np
import pandas as pd

from flipmark.experiments import simulate
from tests.support.sessions import write_experiment

MUSE = ["TP9", "AF7", "AF8", "TP10"]
START_S = 1_600_000_000.0


def watched(folder, clips, seed, effect=1.0, duration_s=40, surprises_s=(6, 15, 24, 33)):
    """One participant's session. The clips are named after the folder."""
    clip = {
        "generate": "jump-scare",
        "duration": f"{duration_s} s",
        "surprises": [f"{time_s} s" for time_s in surprises_s],
    }
    return session_of(folder, {f"{folder.name}-{n}": clip for n in range(clips)}, seed, effect)


def session_of(folder, clips, seed=0, effect=1.0):
    steps = [{"video": {"clips": list(clips)}}]
    experiment = write_experiment(folder, steps, stimuli=clips, device="muse")
    return simulate(experiment, 1, folder / "out", effect=effect, seed=seed)[0]


def write_logs(folder, name, *, start_s=START_S, seed=0, surprises=(), header=True, **columns):
    """12 s of frames from ID 1, within 16 s of noise that has a wave after each surprise."""
    folder.mkdir(exist_ok=True)
    rng = np.random.default_rng(seed)
    frames = np.arange(1, 361)
    frames_s, times_s = 2.5 + frames / 30 + rng.uniform(0, 0.01, 360), np.arange(4096) / 256
    values_uv = 800 + rng.normal(0, 10, (4096, 4))
    for frame in surprises:
        values_uv += 30 * np.exp(-(((times_s - frames_s[frame - 1] - 0.3) / 0.1) ** 2))[:, None]
    eeg = pd.DataFrame(values_uv, columns=MUSE)
    eeg.insert(0, "local timestamp", start_s + times_s)
    log = pd.DataFrame({"frame ID": frames, "local timestamp": start_s + frames_s, **columns})
    paths = folder / f"{name}_frames.csv", folder / f"{name}_eeg.csv"
    for table, path in zip((log, eeg), paths, strict=True):
        table.to_csv(path, index=False, header=header, float_format="%.4f")
    return paths
