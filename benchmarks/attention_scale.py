"""Time and memory of one participant's `analyze`, at 800 trials and at ten times that.

python -m benchmarks.attention_scale

The peer is a process that loads the file and runs the study's 56 bands over it with SciPy.
"""

import sys
import tempfile
from pathlib import Path

import yaml

from benchmarks.processes import measured
from flipmark.experiments import new, simulate

TIMES = (1, 10)
PEER = """
import sys, flipmark
from scipy import signal
raw = flipmark.load(sys.argv[1]).raw
volts = raw.get_data("eeg")
for low in range(1, 57):
    band = signal.butter(4, (low, low + 1), "bandpass", fs=raw.info["sfreq"], output="sos")
    signal.sosfiltfilt(band, volts)
"""


def session(folder: Path, times: int) -> Path:
    path = new("attention-faces-scenes", folder / "experiment")
    content = yaml.safe_load(path.read_text())
    for step in content["steps"]:
        if "pictures" in step:
            step["pictures"]["images"] *= times
    path.write_text(yaml.safe_dump(content))
    return next(each for each in simulate(path, 1, folder / "data") if each.suffix == ".xdf")


def main() -> int:
    figures = []
    for times in TIMES:
        with tempfile.TemporaryDirectory() as folder:
            file = str(session(Path(folder), times))
            ours = measured("-m", "flipmark", "analyze", file, "--out", f"{folder}/report")
            peer = measured("-c", PEER, file)
        for name, each in (("analyze", ours), ("peer", peer)):
            line = "{:5} trials, {:8}{:6.0f} MB, {:.1f} s of CPU, {:.1f} s in all"
            print(line.format(800 * times, name, *each), flush=True)
        print(f"ratios to the peer: memory {ours[0] / peer[0]:.2f}, CPU {ours[1] / peer[1]:.2f}")
        figures.append(ours)
    memory, cpu = (figures[1][at] / figures[0][at] for at in (0, 1))
    print(f"{TIMES[1]} times the trials: {memory:.1f} times the memory, {cpu:.1f} times the CPU")
    return int(max(memory, cpu) > TIMES[1])


if __name__ == "__main__":
    sys.exit(main())
