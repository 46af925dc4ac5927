"""The peak memory of `flipmark analyze` on 25 BDF files of 5 minutes at 2,048 Hz, beside MNE's
for reading one of them.

python -m benchmarks.arousal_memory [--participants N]
"""

import argparse
import json
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.processes import measured
from tests.support.biosemi import viewer_signals, write_bdf

LIMIT_MB = 2000
RATE_HZ, CLIP_S = 2048, 300
READ_ONE = "import sys, mne; mne.io.read_raw_bdf(sys.argv[1], preload=True)"


def write_group(folder: str, participants: int) -> None:
    for n in range(participants):
        signals = viewer_signals(n, CLIP_S + 10, RATE_HZ, unlocked_s=[105])
        write_bdf(Path(folder, f"sub-{n}.bdf"), signals, RATE_HZ, {5: 1})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--participants", type=int, default=25)
    with tempfile.TemporaryDirectory() as data, tempfile.TemporaryDirectory() as out:
        with ProcessPoolExecutor(1) as writer:  # A child's peak starts at its parent's.
            writer.submit(write_group, data, parser.parse_args().participants).result()
        ours = measured("-m", "flipmark", "analyze", data, "--out", out, "--clips", f"1={CLIP_S}")
        reading = measured("-c", READ_ONE, str(Path(data, "sub-0.bdf")))
        results = json.loads(Path(out, "results.json").read_text())
    print(f"{results['participants']} participants, planted at 100-110 s: {results['highlights']}")
    for name, figures in (("analyze", ours), ("MNE, one file", reading)):
        print("{:14}{:6.0f} MB, {:.0f} s of CPU, {:.0f} s in all".format(name, *figures))
    print(f"memory ratio {ours[0] / reading[0]:.2f}; limit {LIMIT_MB} MB")
    return int(ours[0] > LIMIT_MB)


if __name__ == "__main__":
    sys.exit(main())
