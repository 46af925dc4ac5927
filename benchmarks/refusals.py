"""Time and memory to refuse a file that is past a limit, beside `flipmark plan` on a good one.

python -m benchmarks.refusals
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.processes import measured
from tests.support.oversized import CASES

LIMIT_S, LIMIT_MB = 2.0, 500


def fastest(*command: str, status: int = 0) -> tuple[float, float, float]:
    rounds = [measured("-m", "flipmark", *command, status=status) for _ in range(3)]
    return min(rounds, key=lambda figures: figures[2])


def main() -> int:
    usual_mb, _, usual_s = fastest("plan", "demo", "--participant", "1")
    print(f"{'plan demo':28}{usual_s:5.2f} s {usual_mb:4.0f} MB")
    is_missed = False
    for name, (write, _) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            command = map(str, write(Path(folder)))
            peak_mb, _, wall_s = fastest(*command, status=2)
        print(f"{name:28}{wall_s:5.2f} s {peak_mb:4.0f} MB, {wall_s / usual_s:.1f} times as long")
        is_missed |= wall_s > LIMIT_S or peak_mb > LIMIT_MB
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
