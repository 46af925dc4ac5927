"""`flipmark analyze` beside a plain MNE and pyRiemann script, as whole processes.

python -m benchmarks.analysis_speed FOLDER_OF_MUSE_CSV_RUNS
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time

TARGET_RATIO = 1.5

PLAIN_SCRIPT = """
import sys
from pathlib import Path
import matplotlib.pyplot as plt, mne, numpy as np, pandas as pd
from pyriemann.estimation import ERPCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline

plt.switch_backend("agg")
mne.set_log_level("error")
names, runs = ["TP9", "AF7", "AF8", "TP10"], []
for path in sorted(Path(sys.argv[1]).rglob("*.csv")):
    table = pd.read_csv(path)
    raw = mne.io.RawArray(table[names].to_numpy().T * 1e-6, mne.create_info(names, 256, "eeg"))
    raw.filter(1, 30, method="iir")
    codes = table.iloc[:, -1].to_numpy()
    at = np.flatnonzero(codes)
    events = np.column_stack([at, 0 * at, codes[at]])
    runs.append(mne.Epochs(raw, events, tmin=-0.1, tmax=0.8, baseline=None, preload=True))
data = np.concatenate([run.get_data() for run in runs])
codes = np.concatenate([run.events[:, 2] for run in runs])
groups = np.repeat(range(len(runs)), [len(run) for run in runs])
model = make_pipeline(ERPCovariances(estimator="oas"), TangentSpace(), LogisticRegression())
folds = LeaveOneGroupOut().split(data, codes, groups)
scores = cross_val_score(model, data, codes, cv=folds, scoring="roc_auc")
figure, axes = plt.subplots(1, 4, figsize=(10, 3))
for channel, ax in enumerate(axes):
    for code in (1, 2):
        ax.plot(runs[0].times, data[codes == code, channel].mean(axis=0) * 1e6)
figure.savefig(Path(sys.argv[2]) / "averages.png")
print(scores.mean())
"""


def timed(*arguments: str) -> tuple[float, str]:
    start_s = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True)
    return time.perf_counter() - start_s, done.stdout


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    ours_s, plain_s = [], []
    with tempfile.TemporaryDirectory() as out:
        command = ["analyze", options.folder, "--labels", "1=standard,2=target", "--out", out]
        for _ in range(options.rounds):  # In turns, so that both meet the same load.
            elapsed_s, printed = timed("-m", "flipmark", *command, "--json")
            ours_s.append(elapsed_s)
            elapsed_s, plain_auc = timed("-c", PLAIN_SCRIPT, options.folder, out)
            plain_s.append(elapsed_s)
    auc = json.loads(printed)["decoding"]["score"]
    ratios = [ours / plain for ours, plain in zip(ours_s, plain_s, strict=True)]
    ratio = statistics.median(ratios)
    print(f"flipmark      {statistics.median(ours_s):5.1f} s  AUC {auc:.4f}")
    print(f"plain script  {statistics.median(plain_s):5.1f} s  AUC {float(plain_auc):.4f}")
    print(f"ratio {ratio:.2f} ({min(ratios):.2f} to {max(ratios):.2f}); target {TARGET_RATIO}")
    return int(ratio > TARGET_RATIO)


if __name__ == "__main__":
    sys.exit(main())
