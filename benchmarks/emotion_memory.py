"""The peak memory of `flipmark analyze` on the IAPS study's cohort, beside loading it all at once.

python -m benchmarks.emotion_memory [--participants N]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time

from flipmark.experiments import simulate

LIMIT_MB = 2000
LOAD_ALL = """
import sys, pathlib, flipmark
recordings = [flipmark.load(path) for path in pathlib.Path(sys.argv[1]).rglob("*.xdf")]
"""


def measured(*arguments: str) -> tuple[float, float, float]:
    """A process's peak in MB, its seconds of CPU, and its seconds in all."""
    start_s = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, *arguments], **quiet)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return peak_mb, usage.ru_utime + usage.ru_stime, time.perf_counter() - start_s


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
