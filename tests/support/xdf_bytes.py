"""XDF put together byte by byte, as LabRecorder lays it out, knowing where every sample lies."""

import struct
from dataclasses import dataclass, field

import numpy as np

from flipmark.streams import StreamHeader
from flipmark.xdf.layout import BOUNDARY, NUMERIC_FORMATS

EEG = StreamHeader("eeg", "EEG", 3, 100.0, "float32")
COUNTS = StreamHeader("counts", "Misc", 2, 50.0, "int32")
WORDS = StreamHeader("words", "Markers", 1, 0.0, "string")
STAMPINGS = {
    "all": lambda rng, count, is_first: np.ones(count, bool),
    "first of each chunk": lambda rng, count, is_first: np.arange(count) == 0,
    "some": lambda rng, count, is_first: (rng.random(count) < 0.3) | (np.arange(count) < is_first),
}


def varlen(number, width=None):
    width = width or (1 if number < 256 else 4)
    return bytes([width]) + number.to_bytes(width, "little")


def chunk(tag, content, length=None):
    return (length or varlen(len(content) + 2)) + struct.pack("<H", tag) + content


def footer(stream_id, count, last_s):
    xml = f"<info><last_timestamp>{last_s}</last_timestamp><sample_count>{count}</sample_count>"
    return chunk(6, struct.pack("<I", stream_id) + xml.encode() + b"</info>")


@dataclass(frozen=True)
class Sample:
    stream_id: int
    stamp_s: float
    values: tuple
    start: int
    end: int
    chunk_start: int
    chunk_end: int


@dataclass
class XdfBytes:
    data: bytes = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    headers: dict = field(default_factory=dict)
    samples: list = field(default_factory=list)

    def declare(self, stream_id, header, xml=None):
        self.headers[stream_id] = header
        self.data += chunk(2, struct.pack("<I", stream_id) + (xml or header.to_xml().encode()))
        return self

    def add(self, stream_id, stamps_s, rows, stamped=None):
        encoded = [
            (struct.pack("<Bd", 8, stamp_s) if stamped is None or stamped[number] else b"\0")
            + _encoded(self.headers[stream_id], row)
            for number, (stamp_s, row) in enumerate(zip(stamps_s, rows, strict=True))
        ]
        chunk_start, body = len(self.data), b"".join(encoded)
        self.data += chunk(3, struct.pack("<I", stream_id) + varlen(len(rows), 4) + body)
        at = len(self.data) - len(body)
        for stamp_s, row, each in zip(stamps_s, rows, encoded, strict=True):
            span = (at, at + len(each), chunk_start, len(self.data))
            self.samples.append(Sample(stream_id, float(stamp_s), tuple(row), *span))
            at += len(each)
        return self

    def offset(self, stream_id, time_s, offset_s):
        self.data += chunk(4, struct.pack("<Idd", stream_id, time_s, offset_s))
        return self

    def close(self):
        self.data += chunk(5, BOUNDARY)
        for stream_id in self.headers:
            stamps_s = [each.stamp_s for each in self.samples if each.stream_id == stream_id]
            self.data += footer(stream_id, len(stamps_s), max(stamps_s, default=0))
        return self


def three_streams(stamping="all", rounds=4, per_chunk=10, seed=0):
    """Floats, small integers (many zero bytes) and text, with a boundary only at the end."""
    rng = np.random.default_rng(seed)
    built = XdfBytes().declare(7, EEG).declare(0, COUNTS).declare(2, WORDS)
    for turn in range(rounds):
        numbers = turn * per_chunk + np.arange(per_chunk)
        floats = rng.normal(0, 20, (per_chunk, 3)).astype("f4")
        counts = np.column_stack([numbers + 1, rng.integers(0, 3, per_chunk)])
        for stream_id, values in ((7, floats), (0, counts)):
            stamps_s = 5000.3 + numbers / built.headers[stream_id].nominal_rate_hz
            stamped = STAMPINGS[stamping](rng, per_chunk, turn == 0)
            built.add(stream_id, stamps_s, values.tolist(), stamped)
        words = [[f"Größe {turn}"], [f"stimulus/{turn}"], [str(turn)]]
        built.add(2, 5000.3 + turn / 10 + np.arange(3) / 50, words)
        for stream_id in (7, 0, 2):
            built.offset(stream_id, 5000.3 + turn, -0.3)
    return built.close()


def _encoded(header, row):
    if header.channel_format != "string":
        return np.array(row, NUMERIC_FORMATS[header.channel_format]).tobytes()
    texts = [text if isinstance(text, bytes) else text.encode() for text in row]
    return b"".join(varlen(len(text)) + text for text in texts)
