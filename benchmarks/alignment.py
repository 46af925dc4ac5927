"""Where events land in a lossy recording, beside pyxdf's default.

Ten minutes at 256 Hz: 1% of the 12-sample packets lost, 2 ms of jitter, 50 ppm of drift and a
hole of 0.5 s. The error is the true number of the sample that an event is put on, minus its own.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pyxdf

import flipmark
from tests.support.lossy import RATE_HZ, write_lossy

SEEDS = range(20)


def by_flipmark(path):
    recording = flipmark.load(path)
    return 1e6 * recording.raw.get_data("Cz")[0, recording.events["sample"]]


def by_pyxdf(path):
    eeg, markers = pyxdf.load_xdf(path)[0]
    nearest = np.interp(markers["time_stamps"], eeg["time_stamps"], range(len(eeg["time_stamps"])))
    return eeg["time_series"][np.rint(nearest).astype(int), 0]


def main():
    errors = {by_flipmark: [], by_pyxdf: []}
    with tempfile.TemporaryDirectory() as folder:
        for seed in SEEDS:
            path = Path(folder, f"{seed}.xdf")
            truth = write_lossy(path, seed, per_packet=seed % 2)
            for place, found in errors.items():
                found.append(np.abs(place(path) - truth))
    for place, found in errors.items():
        within = np.mean(np.array(found) <= 1, axis=1)
        errors_ms = 1e3 * np.array(found) / RATE_HZ
        print(
            f"{place.__name__[3:]:9} {within.mean():.2%} within one sample (worst of "
            f"{len(SEEDS)} files {within.min():.1%}); median error "
            f"{np.median(errors_ms):.1f} ms, largest {errors_ms.max():.1f} ms"
        )
    return int(np.mean(np.array(errors[by_flipmark]) <= 1, axis=1).min() < 0.99)


if __name__ == "__main__":
    sys.exit(main())
