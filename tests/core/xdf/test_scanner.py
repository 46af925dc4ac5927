import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from flipmark.errors import InputError
from flipmark.streams import StreamHeader
from flipmark.xdf import samples, scanner
from flipmark.xdf.layout import NUMERIC_FORMATS
from flipmark.xdf.scanner import scan_xdf
from flipmark.xdf.writer import XdfWriter
from tests.support.xdf_bytes import EEG, STAMPINGS, WORDS, XdfBytes, chunk, three_streams


@st.composite
def streams(draw):
    channel_format = draw(st.sampled_from([*sorted(NUMERIC_FORMATS), "string"]))
    shape = draw(st.integers(1, 30)), draw(st.integers(1, 4))
    if channel_format == "string":
        values = draw(arrays(object, shape, elements=st.text(max_size=300)))
    else:
        values = draw(arrays(NUMERIC_FORMATS[channel_format], shape))
    header = StreamHeader("a", "EEG", shape[1], draw(st.sampled_from([0.0, 7.5])), channel_format)
    return header, draw(arrays(np.float64, shape[0])), values


def write_in_turns(path, written, per_chunk):
    with XdfWriter(path) as writer:
        ids = [writer.add_stream(header) for header, _, _ in written]
        for first in range(0, 30, per_chunk):
            rows = slice(first, first + per_chunk)
            for stream_id, (_, stamps_s, values) in zip(ids, written, strict=True):
                writer.write_samples(stream_id, stamps_s[rows], values[rows])
                writer.write_clock_offset(stream_id, first, -0.25)
            writer.write_boundary()


def assert_starts_with(stream, header, stamps_s, values):
    assert stream.header == header
    assert stream.values.dtype == values.dtype
    np.testing.assert_array_equal(stream.stamps_s, stamps_s[: len(stream.values)])
    np.testing.assert_array_equal(stream.values, values[: len(stream.values)])


@pytest.mark.slow
@given(st.lists(streams(), min_size=1, max_size=3), st.integers(1, 30), st.floats(0, 1))
def test_what_is_written_is_read_back_and_a_cut_leaves_its_beginning(written, per_chunk, share):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "a.xdf")
        write_in_turns(path, written, per_chunk)
        whole, data = scan_xdf(path), path.read_bytes()
        path.write_bytes(data[: max(4, round(share * len(data)))])
        cut = scan_xdf(path, allow_empty=True)
    assert whole.damage == []
    for stream, truth in zip(whole.streams, written, strict=True):
        assert_starts_with(stream, *truth)
        assert len(stream.values) == len(truth[1])
        assert stream.offset_times_s.tolist() == list(range(0, 30, per_chunk))
        assert stream.has_footer
    for stream, truth in zip(cut.streams, written, strict=False):
        if len(stream.values):
            assert_starts_with(stream, *truth)


@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=40))))
def test_any_splice_is_read_or_refused(splices):
    data = three_streams("some", rounds=2).data
    for share, removed, added in splices:
        at = round(share * len(data))
        data = data[:at] + added + data[at + removed :]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.xdf").write_bytes(b"XDF:" + data[4:])
        found = scan_xdf(Path(folder, "a.xdf"), allow_empty=True)
    for stream in found.streams:
        assert stream.values.shape == (stream.stamps_s.size, stream.header.channel_count)


def assert_agrees_with_pyxdf(path):
    with np.errstate(all="ignore"):
        theirs, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    for ours, other in zip(scan_xdf(path).streams, theirs, strict=True):
        assert ours.stream_id == other["info"]["stream_id"]
        assert ours.stamps_s.tolist() == other["time_stamps"].tolist()
        assert ours.values.ravel().tolist() == np.ravel(other["time_series"]).tolist()
        assert ours.offsets_s.tolist() == other["clock_values"]


@pytest.mark.parametrize("per_chunk", [1, 10, 300])
@pytest.mark.parametrize("stamping", STAMPINGS)
def test_omitted_stamps_are_those_of_pyxdf_to_the_bit(tmp_path, stamping, per_chunk):
    (tmp_path / "a.xdf").write_bytes(three_streams(stamping, per_chunk=per_chunk).data)
    assert_agrees_with_pyxdf(tmp_path / "a.xdf")


@pytest.mark.slow
def test_other_programs_files_are_read_as_pyxdf_reads_them(data_dir):
    paths = sorted(data_dir.glob("xdf/**/*.xdf"))
    assert paths
    for path in paths:
        assert_agrees_with_pyxdf(path)
        assert all("no footer" in text for text in scan_xdf(path).damage)


def test_streams_can_be_left_out_or_left_in_the_file(tmp_path, monkeypatch):
    path = tmp_path / "a.xdf"
    path.write_bytes(three_streams("some").data)
    values = scan_xdf(path).streams[0].values
    monkeypatch.setattr(samples, "_READ_BYTES", 100)
    monkeypatch.setattr(scanner, "_MAPPED_FROM_BYTES", 100)
    eeg, counts, _ = scan_xdf(path, wanted=lambda h: h == EEG, deferred=lambda h: True).streams
    assert (counts.values.shape, counts.stamps_s.size) == ((0, 2), 0)
    np.testing.assert_array_equal(eeg.values, values)
    np.testing.assert_array_equal(eeg.values[5:33], values[5:33])
    np.testing.assert_array_equal(eeg.values.only(values[:, 0] > 0), values[values[:, 0] > 0])
    path.write_bytes(b"XDF:")
    with pytest.raises(InputError, match="shortened while it was read"):
        eeg.values[:]


def test_a_chunk_of_an_unknown_kind_is_passed_over(tmp_path):
    built = XdfBytes().declare(1, WORDS).add(1, [5], [["a"]])
    built.data += chunk(42, b"from a later version")
    (tmp_path / "a.xdf").write_bytes(built.add(1, [6], [["b"]]).close().data)
    found = scan_xdf(tmp_path / "a.xdf")
    assert (found.streams[0].values.tolist(), found.damage) == ([["a"], ["b"]], [])


def test_the_scanner_imports_neither_mne_nor_pandas():
    probe = "import sys, flipmark.xdf.scanner; sys.exit(bool({'mne', 'pandas'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", probe], check=False).returncode == 0
