"""How long `flipmark --help` takes, beside a Python that does nothing."""

import statistics
import subprocess
import sys
import time

from tests.support.commands import FLIPMARK


def median_s(command):
    times_s = []
    for _ in range(9):
        start_s = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times_s.append(time.perf_counter() - start_s)
    return statistics.median(times_s)


if __name__ == "__main__":
    ours_s, bare_s = median_s([*FLIPMARK, "--help"]), median_s([sys.executable, "-c", "pass"])
    print(f"flipmark --help: {ours_s:.3f} s, {ours_s / bare_s:.1f} times a bare Python")
