"""Six simulated participants of each standard protocol, analysed by the protocol's own recipe.

Beside each measure stands the same one with nothing planted. Name protocols to run only those.
"""

import sys
import tempfile
from pathlib import Path

from flipmark.analysis import analyze
from flipmark.experiments import protocols, simulate
from flipmark.experiments.definition.loader import load_experiment

PARTICIPANTS = 6


def measurements(protocol, effect):
    with tempfile.TemporaryDirectory() as folder:
        simulate(protocol, PARTICIPANTS, Path(folder, "data"), effect=effect)
        return analyze(Path(folder, "data"), Path(folder, "report"))["measurements"]


def worded(found):
    p_value = "" if found["p_value"] is None else f", p = {found['p_value']:.3f}"
    return f"{found['value']:.2f} ± {found['sd'] / PARTICIPANTS**0.5:.2f} {found['unit']}{p_value}"


if __name__ == "__main__":
    for protocol in sys.argv[1:] or [
        each for each in protocols() if load_experiment(each).file.expect
    ]:
        planted, null = measurements(protocol, 1), measurements(protocol, 0)
        for name, found in planted.items():
            print(
                f"{protocol}, {name}: {worded(found)}; with no effect {worded(null[name])}",
                flush=True,
            )
