"""`flipmark.load` beside `pyxdf.load_xdf`, each in a fresh process, at one and ten times a length.

Time and peak memory are those of the call; the imports before it are shown apart. The best of
five rounds counts, since a virtual machine can take seconds to find fresh memory for either.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from flipmark.streams import MARKERS, Channel, StreamHeader
from flipmark.xdf.writer import XdfWriter

SHAPES = ((256, 2048, 30), (64, 1000, 360), (4, 256, 3600))  # Channels, Hz, seconds.
ROUNDS = 5
MEASURE = """
import json, sys, time
def megabytes(field):
    return int(open("/proc/self/status").read().split(field + ":")[1].split()[0]) / 1000
start_s = time.perf_counter()
{imports}
imported_s, imported_mb = time.perf_counter(), megabytes("VmRSS")
loaded = load(sys.argv[1])
call = [time.perf_counter() - imported_s, megabytes("VmHWM") - imported_mb]
print(json.dumps([*call, imported_s - start_s, imported_mb]))
"""
IMPORTS = {
    "flipmark": "from flipmark import load; from mne.io import RawArray",
    "pyxdf": "from pyxdf import load_xdf as load",
}


def write(path, channel_count, rate_hz, duration_s):
    """In chunks of a quarter of a second, as the recorder does."""
    channels = tuple(Channel(f"E{number}", "microvolts") for number in range(channel_count))
    size = rate_hz // 4
    chunk = np.random.default_rng(0).normal(0, 10, (size, channel_count))
    with XdfWriter(path) as writer:
        header = StreamHeader("Amp", "EEG", channel_count, rate_hz, "float32", channels=channels)
        eeg = writer.add_stream(header)
        markers = writer.add_stream(StreamHeader("Events", MARKERS.type, 1, 0, "string"))
        for quarter in range(4 * duration_s):
            now_s = 1000 + quarter / 4
            writer.write_samples(eeg, now_s + np.arange(size) / rate_hz, chunk)
            if quarter % 20 == 0:
                writer.write_samples(markers, [now_s + 0.1], [["x"]])
                for stream_id in (eeg, markers):
                    writer.write_clock_offset(stream_id, now_s, 1e-5)


def measure(reader, path):
    command = [sys.executable, "-c", MEASURE.format(imports=IMPORTS[reader]), path]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def main():
    for channel_count, rate_hz, base_s in SHAPES:
        for duration_s in (base_s, 10 * base_s):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "long.xdf")
                write(path, channel_count, rate_hz, duration_s)
                size_mb = path.stat().st_size / 1e6
                rounds = [[measure(reader, path) for reader in IMPORTS] for _ in range(ROUNDS)]
            ours, theirs = (
                [min(column) for column in zip(*own, strict=True)]
                for own in zip(*rounds, strict=True)
            )
            print(
                f"{channel_count} ch, {rate_hz} Hz, {duration_s} s ({size_mb:.0f} MB): "
                f"{ours[0]:.2f} s and {ours[1]:.0f} MB; {ours[0] / theirs[0]:.2f} and "
                f"{ours[1] / theirs[1]:.2f} times pyxdf's",
                flush=True,
            )
    for reader, (_, _, import_s, import_mb) in zip(IMPORTS, (ours, theirs), strict=True):
        print(f"Importing {reader}: {import_s:.2f} s and {import_mb:.0f} MB")


if __name__ == "__main__":
    main()
