import json

import numpy as np
import pytest
import pyxdf

from flipmark import InputError, load
from flipmark.analysis import inspect, repair
from flipmark.streams import Channel, StreamHeader
from flipmark.xdf.writer import XdfWriter
from tests.support.commands import flipmark
from tests.support.recordings import Session

pytestmark = pytest.mark.slow


def test_other_programs_files_have_their_streams_and_counts(data_dir, tmp_path):
    expected = json.loads((data_dir / "xdf/expected.json").read_text())["files"]
    assert len(expected) == len(list((data_dir / "xdf").rglob("*.xdf")))
    for name, streams in expected.items():
        path, copy = data_dir / "xdf" / name, tmp_path / name
        found = {stream["stream_id"]: stream for stream in inspect(path)["streams"]}
        assert len(found) == len(streams)
        for stream in streams:
            assert {key: found[stream["stream_id"]][key] for key in stream} == pytest.approx(
                stream, abs=0.002
            )
        repair(path, copy)
        assert load(copy).events.equals(load(path).events)


def test_a_file_cut_at_any_byte_loads_its_whole_samples_or_is_refused(tmp_path):
    header = StreamHeader("Amp", "EEG", 1, 100, "float32", channels=(Channel("E", "uV"),))
    ends, path = [], tmp_path / "whole.xdf"
    with XdfWriter(path) as writer:
        eeg = writer.add_stream(header)
        markers = writer.add_stream(StreamHeader("Task", "Markers", 1, 0, "string"))
        for first in (0, 3):
            numbers = first + np.arange(3)
            writer.write_samples(eeg, 50 + numbers / 100, numbers + 1.0)
            ends += [path.stat().st_size - 13 * later for later in (2, 1, 0)]
            writer.write_samples(markers, [50 + first / 100], [["go"]])
            writer.write_clock_offset(eeg, 50, 0)
    content = path.read_bytes()
    for size in range(ends[-1] + 120):
        path.write_bytes(content[:size])
        if count := sum(end <= size for end in ends):
            assert 1e6 * load(path).raw.get_data()[0] == pytest.approx(1 + np.arange(count))
        else:
            with pytest.raises(InputError, match=r"no samples|not a recording|cut short"):
                load(path)


def test_a_damaged_session_is_described_and_repaired(tmp_path):
    metadata = {"task": "odd\x1b[2Jball", "run": 1, "sequences": 5}
    path = Session(metadata=metadata).write(tmp_path / "run.xdf")
    content = bytearray(path.read_bytes()[:-3000])
    content[100_000:104_096] = bytes(4096)
    path.write_bytes(content)

    said = flipmark("inspect", path).stdout
    assert "odd\\x1b[2Jball, participant 01, run 1, with 5 of 5 sequences whole" in said
    assert "damaged at byte" in said
    assert "flipmark repair" in said
    before = json.loads(flipmark("inspect", path, "--json").stdout)
    assert 141 <= before["eeg"]["lost_samples"] <= 144  # Of 29 bytes each.

    copy = tmp_path / "whole" / "run.xdf"
    assert "could not be read" in flipmark("repair", path, "--out", copy).stdout
    after = inspect(copy)
    assert (before["damaged"], after["damaged"]) == (True, False)
    assert all(before[key] == after[key] for key in ("streams", "eeg", "events", "session"))
    streams, _ = pyxdf.load_xdf(copy)
    assert [len(s["time_stamps"]) for s in streams] == [s["sample_count"] for s in after["streams"]]
    assert path.read_bytes() == content
    assert "never overwritten" in flipmark("repair", path, "--out", path, status=2).stderr
    assert path.read_bytes() == content
