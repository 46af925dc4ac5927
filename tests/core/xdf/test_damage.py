"""Files that are cut, zeroed or overwritten: what is kept is right, and what is lost is said."""

import struct
import tracemalloc

import numpy as np
import pytest

from flipmark.errors import InputError
from flipmark.xdf import index
from flipmark.xdf.scanner import scan_xdf
from tests.support.xdf_bytes import (
    EEG,
    STAMPINGS,
    WORDS,
    XdfBytes,
    chunk,
    footer,
    three_streams,
    varlen,
)

every_stamping = pytest.mark.parametrize("stamping", STAMPINGS)


@pytest.fixture
def scan(tmp_path):
    def scan_bytes(data):
        (tmp_path / "a.xdf").write_bytes(data)
        return scan_xdf(tmp_path / "a.xdf")

    return scan_bytes


def true_samples(found, built):
    """The built samples that were found. Fails on any value, stamp or offset that is wrong."""
    truth = {(each.stream_id, each.values): each for each in built.samples}
    kept = []
    for stream in found.streams:
        for stamp_s, row in zip(stream.stamps_s, stream.values.tolist(), strict=True):
            kept.append(truth[stream.stream_id, tuple(row)])
            if np.isnan(stamp_s):
                assert any("cannot be placed in time" in text for text in found.damage)
            else:
                assert abs(stamp_s - kept[-1].stamp_s) < 1e-9
        assert set(stream.offsets_s) <= {-0.3}
    assert len(set(kept)) == len(kept)
    return set(kept)


def overwritten(data, start, filling):
    return data[:start] + filling + data[start + len(filling) :]


@pytest.mark.slow
@every_stamping
def test_a_cut_at_any_byte_keeps_every_whole_sample(scan, stamping):
    built = three_streams(stamping, rounds=2)
    for size in range(len(built.data)):
        whole = {each for each in built.samples if each.end <= size}
        if not whole:
            with pytest.raises(InputError, match=r"cut short|no samples"):
                scan(built.data[:size])
            continue
        found = scan(built.data[:size])
        assert true_samples(found, built) == whole, size
        assert not any(np.isnan(stream.stamps_s).any() for stream in found.streams)
        assert "cut short" in found.damage[0]


@pytest.mark.slow
@every_stamping
def test_a_zeroed_tail_gives_no_zeros_as_samples(scan, stamping):
    built = three_streams(stamping, rounds=2)
    for start in range(built.samples[12].end, built.samples[-1].end):
        found = scan(built.data[:start].ljust(len(built.data), b"\0"))
        # Zeros that a sample ends in cannot be told from those of the tail.
        certain = {s for s in built.samples if s.end <= len(built.data[:start].rstrip(b"\0"))}
        kept = true_samples(found, built)
        assert len(certain - kept) <= (0 if stamping == "all" else 10), start
        assert "damaged" in found.damage[0]


@pytest.mark.slow
@pytest.mark.parametrize("filling", ["zeros", "garbage"])
@every_stamping
def test_reading_goes_on_at_the_first_chunk_after_a_ruined_span(scan, stamping, filling):
    built = three_streams(stamping, rounds=5)
    rng = np.random.default_rng(1)
    for start in range(built.samples[23].start, built.samples[-24].end, 3):
        # Longer than a run of samples without stamps, in which zeros are well-formed.
        length = int(rng.integers(40 if stamping == "all" else 160, 400))
        span = bytes(length) if filling == "zeros" else rng.bytes(length)
        found = scan(overwritten(built.data, start, span))
        kept = true_samples(found, built)
        assert kept >= {
            each
            for each in built.samples
            if each.chunk_start >= start + length or each.chunk_end < start - 12
        }, start
        assert "damaged" in found.damage[0]


@pytest.mark.parametrize(
    "filling", [bytes(100), np.random.default_rng(0).bytes(100)], ids=["zeros", "garbage"]
)
def test_a_hole_within_a_chunk_costs_only_the_samples_that_it_touches(scan, filling):
    built = three_streams(rounds=2, per_chunk=200)
    start = built.samples[50].start + 12
    found = scan(overwritten(built.data, start, filling))
    assert set(built.samples) - true_samples(found, built) == set(built.samples[50:56])
    assert found.damage == [
        f"The file is damaged at byte {built.samples[50].start:,}, 0.5 s into 'eeg': "
        "126 bytes could not be read, and what they held is lost.",
        "The footer of 'eeg' counts 400 samples, but 394 could be read: "
        "if it is right, 6 are lost.",
    ]


@pytest.mark.slow
def test_a_sample_of_another_stream_does_not_vouch_for_one_with_bytes_missing(scan):
    built = three_streams(rounds=5)
    for start in range(built.samples[23].start, built.samples[46].end):
        kept = true_samples(scan(built.data[:start] + built.data[start + 97 :]), built)
        assert kept >= {each for each in built.samples if each.chunk_start >= start + 97}, start


@pytest.mark.slow
@pytest.mark.parametrize("length", [13, 50, 200])
def test_bytes_missing_from_the_middle_are_reported_and_spoil_one_sample_at_most(scan, length):
    # XDF has no checksums: the two ends can join into a sample that nothing gives away.
    built = three_streams(rounds=5)
    truth = {(each.stream_id, each.values) for each in built.samples}
    for start in range(built.samples[23].start, built.samples[46].end, 3):
        found = scan(built.data[:start] + built.data[start + length :])
        rows = [(s.stream_id, tuple(row)) for s in found.streams for row in s.values.tolist()]
        assert sum(row not in truth for row in rows) <= 1, start
        assert "damaged" in found.damage[0], start


def test_zeros_to_the_end_of_a_cut_chunk_are_samples_only_in_a_flat_stream(scan):
    def cut_file(first_row):
        rows = [first_row] * 10 + [[0, 0, 0]] * 200
        built = XdfBytes().declare(1, EEG).add(1, [9.0], [first_row])
        return built.add(1, np.ones(210), rows, np.zeros(210)).data[:-1]

    assert len(scan(cut_file([1, 2, 3])).streams[0].values) == 11
    assert len(scan(cut_file([0, 0, 0])).streams[0].values) == 210


@pytest.mark.parametrize("anchor", ["stamp", "footer", None])
def test_omitted_stamps_are_not_counted_across_a_loss(scan, anchor):
    built = XdfBytes().declare(1, EEG)
    for first in range(0, 40, 10):
        numbers = first + np.arange(10)
        stamped = (numbers == 0) | (numbers == 35) & (anchor == "stamp")
        built.add(1, 70 + numbers / 100, [[number, 1, 1] for number in numbers], stamped)
    if anchor == "footer":
        built.close()
    lost = built.samples[10]
    found = scan(
        overwritten(built.data, lost.chunk_start, bytes(lost.chunk_end - lost.chunk_start))
    )
    assert len(true_samples(found, built)) == 30
    assert np.isnan(found.streams[0].stamps_s).sum() == (0 if anchor else 20)
    assert ("estimated back" if anchor else "cannot be placed") in found.damage[-1]


@pytest.mark.parametrize("claim", [3, 2**31, 2**63 + 5])
@pytest.mark.parametrize("victim", [23, 43], ids=["numbers", "strings"])
def test_a_length_that_claims_gigabytes_costs_no_memory_and_no_sample(scan, victim, claim):
    built = three_streams()
    at = built.samples[victim].chunk_start
    data = built.data[:at] + varlen(claim, 8) + built.data[at + 1 + built.data[at] :]
    tracemalloc.start()
    found = scan(data)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 2**20
    assert true_samples(found, built) == set(built.samples)
    assert "not as long as it claims" in found.damage[0]


def test_a_count_of_billions_costs_no_sample(scan):
    built = three_streams()
    found = scan(overwritten(built.data, built.samples[23].start - 4, b"\xff" * 4))
    assert true_samples(found, built) == set(built.samples)


@pytest.mark.parametrize(
    ("ending", "has_footer", "said"),
    [
        (b"", False, "no footer"),
        (footer(1, 2, 6.0)[:-9], False, "cut short"),
        (chunk(6, b"\1\0\0\0<info><sample_count>2</sam"), False, "damaged"),
        (footer(1, 10**15, 6.0), True, "if it is right"),
        (footer(1, 1, "never"), True, None),
        (footer(1, "9" * 5000 + "x", "nan"), True, "if it is right"),
    ],
    ids=["missing", "cut", "malformed", "too high", "too low", "absurd"],
)
def test_footers_decide_nothing(scan, ending, has_footer, said):
    found = scan(XdfBytes().declare(1, WORDS).add(1, [5, 6], [["a"], ["b"]]).data + ending)
    assert found.streams[0].values.tolist() == [["a"], ["b"]]
    assert found.streams[0].has_footer == has_footer
    assert [said in text for text in found.damage] == ([True] if said else [])


def test_invalid_utf8_is_replaced_and_reported(scan):
    xml = WORDS.to_xml().replace("words", "wörds").encode("latin-1")
    found = scan(XdfBytes().declare(1, WORDS, xml).add(1, [5], [[b"caf\xe9"]]).close().data)
    assert found.streams[0].header.name == "w\ufffdrds"
    assert found.streams[0].values.tolist() == [["caf\ufffd"]]
    assert "not UTF-8" in found.damage[0]


@pytest.mark.parametrize("flaw", ["entities", "zeros"])
def test_a_header_with_entities_or_a_hole_still_gives_its_samples(scan, flaw):
    xml = EEG.to_xml().replace("<desc />", "<desc>" + "\0" * 50)
    if flaw == "entities":
        entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(3))
        xml = f'<!DOCTYPE info [<!ENTITY e0 "ha">{entities}]>' + EEG.to_xml()
    xml = xml.replace("<name>eeg", "<name>&e3;")
    found = scan(XdfBytes().declare(1, EEG, xml.encode()).add(1, [5], [[1, 2, 3]]).close().data)
    assert found.streams[0].header.name == "&e3;"
    assert found.streams[0].values.tolist() == [[1, 2, 3]]
    assert "header of '&e3;' is damaged" in found.damage[-1]


def test_a_stream_without_a_usable_header_takes_no_other_with_it(scan):
    built = three_streams()
    found = scan(built.data.replace(b"<channel_count>3<", b"<channel_count>0<"))
    assert true_samples(found, built) == {s for s in built.samples if s.stream_id != 7}
    assert "The samples of stream 7 are lost" in found.damage[-1]


def test_chunks_that_all_claim_the_rest_of_the_file_are_not_each_read_to_its_end(scan, monkeypatch):
    read_bytes = []
    monkeypatch.setattr(
        index, "safe_xml", lambda xml, real=index.safe_xml: read_bytes.append(len(xml)) or real(xml)
    )
    data = XdfBytes().declare(1, WORDS).add(1, [5], [["a"]]).data + b"".join(
        chunk(6, struct.pack("<I", 1) + b"<info>", varlen(17 * left - 5, 4))
        for left in range(2000, 0, -1)
    )
    assert len(scan(data).damage) == 1
    assert sum(read_bytes) < 3 * len(data)
