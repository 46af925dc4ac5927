"""A wireless recording with a known truth: channel 0 holds each sample's true number."""

import numpy as np

from flipmark.streams import Channel, StreamHeader
from tests.support.recordings import START_S, write_xdf

RATE_HZ, PACKET = 256.0, 12
HEADER = StreamHeader(
    "Wireless", "EEG", 2, RATE_HZ, "float32", channels=(Channel("Cz", "uV"), Channel("Pz", "uV"))
)
MARKER_HEADER = StreamHeader("Events", "Markers", 1, 0, "string")


def write_lossy(path, seed, *, loss=0.01, jitter_s=0.002, per_packet=True, duration_s=600):
    """With 50 ppm of drift and a hole of 0.5 s. Returns each event's true sample number."""
    rng = np.random.default_rng(seed)
    numbers = np.arange(int(duration_s * RATE_HZ))
    packets = numbers // PACKET
    is_lost = rng.random(packets[-1] + 1) < loss
    is_lost[[0, -1]] = False
    hole = rng.integers(numbers.size // 4, numbers.size // 2) + np.arange(int(0.5 * RATE_HZ))
    kept = np.setdiff1d(numbers[~is_lost[packets]], hole)
    period_s = (1 + 50e-6) / RATE_HZ
    jitter = rng.normal(0, jitter_s, numbers.size)[packets if per_packet else numbers]
    truth = np.sort(rng.uniform(1, numbers[-1] - 1, 1000))
    labels = [["xyzw"[n % 4]] for n in range(truth.size)]  # Like ones at one time count as one.
    write_xdf(
        path,
        (HEADER, START_S + kept * period_s + jitter[kept], np.column_stack([kept, kept % 50])),
        (MARKER_HEADER, START_S + truth * period_s, labels),
    )
    return truth
