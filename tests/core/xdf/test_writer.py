import tempfile
from pathlib import Path

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from flipmark.errors import InputError
from flipmark.streams import Channel, StreamHeader
from flipmark.xdf.layout import NUMERIC_FORMATS
from flipmark.xdf.writer import XdfWriter


def written_then_read(header, chunks):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "a.xdf")
        with XdfWriter(path) as writer:
            stream_id = writer.add_stream(header)
            for stamps_s, values in chunks:
                writer.write_samples(stream_id, stamps_s, values)
                writer.write_boundary()
            writer.write_clock_offset(stream_id, 12.5, -0.25)
        with np.errstate(all="ignore"):
            (stream,), _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    return stream


@given(st.data(), st.sampled_from(sorted(NUMERIC_FORMATS)), st.integers(1, 5), st.integers(1, 300))
def test_pyxdf_reads_back_numbers_of_every_format(data, channel_format, channels, count):
    values = data.draw(arrays(NUMERIC_FORMATS[channel_format], (count, channels)))
    stamps_s = 100 + np.arange(count) / 7
    cut = data.draw(st.integers(0, count))
    stream = written_then_read(
        StreamHeader("numbers", "EEG", channels, 7.0, channel_format),
        [(stamps_s[:cut], values[:cut]), (stamps_s[cut:], values[cut:])],
    )
    np.testing.assert_array_equal(stream["time_series"], values)
    np.testing.assert_array_equal(stream["time_stamps"], stamps_s)
    assert stream["footer"]["info"]["sample_count"] == [str(count)]
    assert (stream["clock_times"], stream["clock_values"]) == ([12.5], [-0.25])


@given(st.lists(st.text(max_size=400), min_size=1, max_size=8))
def test_pyxdf_reads_back_any_text(texts):
    header = StreamHeader("words", "Markers", 1, 0.0, "string")
    samples = [[text] for text in texts]
    assert written_then_read(header, [(range(len(texts)), samples)])["time_series"] == samples


def test_markup_in_a_header_stays_text():
    header = StreamHeader("</name><x>&", "EEG", 1, 1.0, "int8", channels=(Channel("<b>\x01"),))
    info = written_then_read(header, [])["info"]
    assert info["name"] == ["</name><x>&"]
    assert info["desc"][0]["channels"][0]["channel"][0]["label"] == ["<b>\ufffd"]


def test_a_file_is_never_overwritten(tmp_path):
    path = tmp_path / "a.xdf"
    path.write_text("precious")
    with pytest.raises(InputError, match="never overwritten"):
        XdfWriter(path)
    assert path.read_text() == "precious"


def test_a_rate_with_a_decimal_comma_is_read():
    xml = StreamHeader("a", "EEG", 1, 256.5, "int8").to_xml().replace("256.5", "256,5")
    assert StreamHeader.from_xml(xml).nominal_rate_hz == 256.5
