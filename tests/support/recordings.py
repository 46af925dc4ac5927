"""Small recordings with a known truth, in the formats that `load` reads."""

import json
from dataclasses import dataclass, field

import numpy as np

from flipmark.streams import DETAILS, FLIPS, MARKERS, Channel, StreamHeader
from flipmark.xdf.writer import XdfWriter

RATE_HZ = 256.0
REFRESH_HZ = 60.0
CHANNELS = ("TP9", "AF7", "AF8", "TP10", "Right AUX")
RESPONSE_LATENCY_S = 0.35
FRAMES, BLANK_FRAMES = 18, 6
START_S = 1000.0
EEG_HEADER = StreamHeader(
    "Headset",
    "EEG",
    5,
    RATE_HZ,
    "float32",
    channels=tuple(Channel(c, "microvolts") for c in CHANNELS),
)


def eeg_uv(duration_s, target_onsets_s, response_uv, seed):
    """10 µV of smooth noise, with a bump after each target: whole on TP9, half on TP10."""
    times_s = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    white = np.random.default_rng(seed).normal(0, 10 / np.sqrt(5), (len(times_s) + 4, 5))
    values = sum(white[shift : shift + len(times_s)] for shift in range(5))
    for onset_s in target_onsets_s:
        bump = np.exp(-0.5 * ((times_s - onset_s - RESPONSE_LATENCY_S) / 0.05) ** 2)
        values += response_uv * np.outer(bump, [1, 0, 0, 0.5, 0])
    return values


def coded_run(response_uv=0.0, seed=0, events=100):
    """(samples, marker codes): code 2 is the rare one, and has the response."""
    samples = 256 + 128 * np.arange(events)
    codes = np.random.default_rng(seed).permutation(np.where(np.arange(events) % 5 == 0, 2, 1))
    values = eeg_uv(events / 2 + 3, samples[codes == 2] / RATE_HZ, response_uv, seed)
    column = np.zeros(len(values), int)
    column[samples] = codes
    return values, column


def write_csv(path, values, codes):
    stamps_s = 1.5e9 + np.arange(len(values)) / RATE_HZ
    path.parent.mkdir(parents=True, exist_ok=True)
    header = ",".join(["timestamps", *CHANNELS, "Marker0"])
    table = np.column_stack([stamps_s, values, codes])
    np.savetxt(path, table, ["%.3f"] * 6 + ["%d"], ",", header=header, comments="")
    return path


def write_xdf(path, *streams):
    """Each stream is (header, stamps, values), and perhaps its clock's offset."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with XdfWriter(path) as writer:
        for header, stamps_s, values, *offset_s in streams:
            stream_id = writer.add_stream(header)
            offset_s = sum(offset_s)
            writer.write_samples(stream_id, np.asarray(stamps_s) - offset_s, values)
            for time_s in (START_S, START_S + 5, START_S + 10):
                writer.write_clock_offset(stream_id, time_s - offset_s, offset_s)
    return path


@dataclass
class Session:
    """A session as docs/recordings.md describes it, with one practice sequence first."""

    response_uv: float = 0.0
    seed: int = 0
    participant: str = "01"
    sequences: int = 4
    repetitions: int = 1
    images: int = 25
    targets: tuple = ("target",) * 5
    cut_short: bool = False
    late_picture: int | None = None  # This position of sequence 2 stays a frame too long.
    lost: slice = field(default_factory=lambda: slice(0, 0))
    metadata: dict = field(default_factory=dict)

    def write(self, path):
        self.markers, self.flips, self.now_s, self.item = [], [], START_S + 1, 0
        self._mark("session/start", **self._start_details())
        shown = [(r, s) for r in range(self.repetitions) for s in range(self.sequences)]
        self._sequence(1, 99, 1, "practice", ends=True)
        for number, (repetition, identity) in enumerate(shown, start=2):
            ends = not (self.cut_short and number == len(shown) + 1)
            self._sequence(number, identity + 1, repetition + 1, "stimulus", ends)
        self._mark("session/end", completed=not self.cut_short, reason="escape", late_frames=0)

        stamps_s = [marker["stamp"] for marker in self.markers]
        onsets_s = [m["stamp"] - START_S for m in self.markers if "/target" in m["marker"]]
        values = eeg_uv(self.now_s - START_S + 1, onsets_s, self.response_uv, self.seed)
        kept = np.delete(np.arange(len(values)), self.lost)
        return write_xdf(
            path,
            (EEG_HEADER, START_S + kept / RATE_HZ, values[kept], 250.0),
            (MARKERS, stamps_s, [[marker["marker"]] for marker in self.markers]),
            (DETAILS, stamps_s, [[json.dumps(marker)] for marker in self.markers]),
            (
                FLIPS,
                [s for s, _ in self.flips],
                [[n, i, -1] for n, (_, i) in enumerate(self.flips)],
            ),
        )

    def _start_details(self):
        return {
            "format_version": 1,
            "participant": self.participant,
            "task": "oddball",
            "analysis": "erp",
            "seed": self.seed,
            "display": {"kind": "window", "refresh_hz": REFRESH_HZ, "locked": True},
            "device": {"kind": "lsl", "stream": EEG_HEADER.name},
        } | self.metadata

    def _mark(self, marker, **details):
        self.markers.append(
            {"n": len(self.markers), "marker": marker, "stamp": self.now_s} | details
        )

    def _show(self, frames, timed=True, late=False):
        for _ in range(frames):
            self.flips.append((self.now_s, self.item if timed else -1))
            self.now_s += 1 / REFRESH_HZ
        self.now_s += late / REFRESH_HZ
        self.item += 1

    def _sequence(self, number, identity, repetition, prefix, ends):
        labels = [*self.targets, *["standard"] * (self.images - len(self.targets))]
        np.random.default_rng([self.seed, identity]).shuffle(labels)
        where = {"step": 1, "sequence": number, "sequence_id": identity, "repetition": repetition}
        practice = prefix == "practice"
        self._mark("block/start", **where, practice=practice)
        for position, label in enumerate(labels[:3] if practice else labels, start=1):
            picture = {"position": position, "item": self.item, "stimulus": f"rocks/{position}"}
            self._mark(f"{prefix}/{label}", **where, **picture, frames=FRAMES)
            self._show(FRAMES, late=(number, position) == (2, self.late_picture))
            self._show(BLANK_FRAMES)
        if ends:
            self._mark("block/end", step=1, sequence=number)
            self._show(1, timed=False)
            self.now_s += 0.2
            count = {"answer": len(self.targets) - (number == 3), "true_count": len(self.targets)}
            self._mark(
                "response/count", sequence=number, practice=practice, scripted=False, **count
            )
