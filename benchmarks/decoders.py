"""Every decoder on the public Muse recordings, runs held out; `erp-tangent` is the reference.

python -m benchmarks.decoders FOLDER_OF_PUBLIC_DATA
"""

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd

from flipmark.analysis import analyze

ODDBALL, FACES = {"1": "standard", "2": "target"}, {"1": "house", "2": "face"}
SETS = {
    "P300 ses-01": ("muse-p300/sub-01/ses-01", ODDBALL),
    "P300 ses-02": ("muse-p300/sub-01/ses-02", ODDBALL),
    "P300 both": ("muse-p300/sub-01", ODDBALL),
    "N170": ("muse-n170", FACES),
    "sub-03": ("muse-p300/sub-03", ODDBALL),
}
DEFAULT, REFERENCE = "erp-ensemble", "erp-tangent"
HIGHEST_NULL = 0.62


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--decoders", default="quick", help=f"{REFERENCE} is always scored")
    options = parser.parse_args()
    names, scores = [REFERENCE, *options.decoders.split(",")], {}
    for title, (folder, labels) in SETS.items():
        with tempfile.TemporaryDirectory() as out:
            results = analyze(options.folder / folder, out, labels=labels, decoders=names)
            folds = pd.read_csv(Path(out, "folds.csv"))["score"]
        scores[title] = {name: each["score"] for name, each in results["decoders"].items()}
        low, high = results["decoding"]["interval"]
        print(f"{title}: {low:.2f} to {high:.2f}; runs {folds.round(3).tolist()}", flush=True)
    table = pd.DataFrame(scores)
    print(table.to_string(float_format="{:.3f}".format))
    ahead = (table.loc[DEFAULT] >= table.loc[REFERENCE])[["P300 both", "N170"]].all()
    return int(not ahead or table.loc[DEFAULT, "sub-03"] >= HIGHEST_NULL)


if __name__ == "__main__":
    sys.exit(main())
