"""The peak memory of `flipmark analyze` on the IAPS study's cohort, beside loading it all at once.

python -m benchmarks.emotion_memory [--participants N]
"""

import argparse
import sys
import tempfile

from benchmarks.processes import measured
from flipmark.experiments import simulate

LIMIT_MB = 2000
LOAD_ALL = """
import sys, pathlib, flipmark
recordings = [flipmark.load(path) for path in pathlib.Path(sys.argv[1]).rglob("*.xdf")]
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--participants", type=int, default=25)
    with tempfile.TemporaryDirectory() as data, tempfile.TemporaryDirectory() as out:
        simulate("emotion-iaps", parser.parse_args().participants, data)
        ours = measured("-m", "flipmark", "analyze", data, "--out", out)
        loading = measured("-c", LOAD_ALL, data)
    for name, figures in (("analyze", ours), ("only loading", loading)):
        print("{:13}{:6.0f} MB, {:.0f} s of CPU, {:.0f} s in all".format(name, *figures))
    print(f"memory ratio {ours[0] / loading[0]:.2f}; limit {LIMIT_MB} MB")
    return int(ours[0] > LIMIT_MB)


if __name__ == "__main__":
    sys.exit(main())
