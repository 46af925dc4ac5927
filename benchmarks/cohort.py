"""A study of 40 against one of 4, and with two jobs, a rerun, and Dask with a worker killed.

python -m benchmarks.cohort [--participants N] [--rounds N]
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.processes import measured
from flipmark.analysis import analyze
from flipmark.experiments import simulate
from tests.support.cluster import killing_a_worker, tables_in, two_workers

FEW = 4


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--participants", type=int, default=40)
    parser.add_argument("--rounds", type=int, default=3, help="The fastest round counts.")
    count, rounds = vars(parser.parse_args()).values()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        simulate("rsvp-calibration", count, folder / "data")
        people = sorted((folder / "data").glob("sub-*"))

        def run(title: str, who: list[Path], out: str, *more: str) -> tuple[float, float]:
            command = "-m", "flipmark", "analyze", *map(str, who), "--out", str(folder / out)
            peak_mb, _, wall_s = measured(*command, *more)
            print(f"{title:24}{wall_s:6.1f} s {peak_mb:5.0f} MB", flush=True)
            return wall_s, peak_mb

        kinds = {
            "few": (f"{FEW}, one job", people[:FEW], ()),
            "half": (f"{count // 2}, one job", people[: count // 2], ()),
            "one": (f"{count}, one job", people, ()),
            "two": (f"{count}, two jobs", people, ("--jobs", "2")),
        }
        figures: dict[str, list[tuple[float, float]]] = {out: [] for out in kinds}
        for _ in range(rounds):
            for out, (title, who, more) in kinds.items():
                shutil.rmtree(folder / out, ignore_errors=True)
                figures[out].append(run(title, who, out, *more))
        (few_s, few_mb), (half_s, _), (one_s, one_mb), (two_s, _) = map(min, figures.values())
        again_s, _ = run(f"{count} again", people, "one")
        added_s, _ = run(f"one added to {count // 2}", people[: count // 2 + 1], "half")
        with two_workers() as client:
            address = client.scheduler.address
            analyze(people, folder / "dask", cluster=address)
            progress, killed = killing_a_worker(
                client, lambda said: said.startswith("Analysed") and f"({count // 2} of" in said
            )
            analyze(people, folder / "killed", cluster=address, progress=progress)
        expected = tables_in(folder / "one")
        differing = [
            out for out in ("two", "dask", "killed") if tables_in(folder / out) != expected
        ]

    early_s = (half_s - few_s) / (count // 2 - FEW)
    late_s = (one_s - half_s) / (count - count // 2)
    print(f"a participant costs {early_s:.2f} s among the first half, {late_s:.2f} s in the second")
    print(f"memory ratio {one_mb / few_mb:.2f}; two jobs {one_s / two_s:.2f} times as fast")
    print(f"rerun {again_s / one_s:.3f} of the time; adding one {added_s / one_s:.3f}")
    print(f"{len(expected)} files compared, {len(killed)} worker killed; differing: {differing}")
    is_linear, is_flat = late_s < 1.2 * early_s, one_mb < 1.2 * few_mb
    is_fast = one_s / two_s >= 1.6 and again_s < one_s / 5
    return int(not (is_linear and is_flat and is_fast and killed and not differing))


if __name__ == "__main__":
    sys.exit(main())
