"""What a stream is follows from its content; each event counts once."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flipmark
from flipmark.analysis import export_bids
from flipmark.streams import StreamHeader
from tests.support.formats import eeg_stream, events_of, marker_stream, noise_uv, write_recording
from tests.support.recordings import START_S, Session, write_xdf

RATE_HZ, COUNT = 250, 250 * 30
EEG = noise_uv(COUNT)


def sampled(samples, values, idle):
    column = [idle] * COUNT
    for sample, value in zip(samples, values, strict=True):
        column[sample : sample + 3] = [value] * 3
    return np.arange(COUNT) / RATE_HZ, column


def with_resets(times_s, values, reset):
    return np.column_stack([times_s, times_s + 0.01]).ravel(), [
        x for v in values for x in (v, reset)
    ]


def streams_of(style, samples, codes, declared_hz):
    times_s, texts = samples / RATE_HZ, list(map(str, codes))
    rows, form = {
        "text": ((times_s, texts), "string"),
        "numbers": ((times_s, codes), "int32"),
        "with a NaN": ((np.append(times_s, 29.5), [*codes, np.nan]), "float32"),
        "with times": (
            (times_s, [[c, t + 0.0001] for c, t in zip(codes, times_s, strict=True)]),
            "double64",
        ),
        "sampled text": (sampled(samples, texts, ""), "string"),
        "sampled numbers": (sampled(samples, codes, 0), "int32"),
        "reset by 0": (with_resets(times_s, codes, 0), "int32"),
        "reset by nothing": (with_resets(times_s, texts, ""), "string"),
        "sent twice": ((np.repeat(times_s, 2), np.repeat(texts, 2).tolist()), "string"),
        "two streams": ((times_s, texts), "string"),
    }[style]
    echo = [marker_stream("echo", times_s + 0.03, texts)] * (style == "two streams")
    return [marker_stream("cues", *rows, rate_hz=declared_hz, form=form), *echo]


@pytest.mark.slow
@pytest.mark.parametrize(
    "style",
    [
        "text",
        "numbers",
        "with a NaN",
        "with times",
        "sampled text",
        "sampled numbers",
        "reset by 0",
        "reset by nothing",
        "sent twice",
        "two streams",
    ],
)
@settings(max_examples=8)
@given(
    st.lists(st.tuples(st.integers(100, 400), st.integers(1, 9)), min_size=4, max_size=17),
    st.sampled_from([0, 1, 250, 1000]),
    st.sampled_from([0, 250, 500]),
)
def test_marker_streams_give_their_events_whatever_rate_is_declared(
    tmp_path_factory, style, events, markers_hz, eeg_hz
):
    samples, codes = np.cumsum([step for step, _ in events]), [code for _, code in events]
    streams = streams_of(style, samples, codes, markers_hz)
    path = tmp_path_factory.mktemp("streams") / "a.xdf"
    recording = flipmark.load(
        write_xdf(path, eeg_stream(EEG, RATE_HZ, declared_hz=eeg_hz), *streams)
    )
    assert recording.raw.info["sfreq"] == RATE_HZ
    assert events_of(recording) == list(zip(samples.tolist(), map(str, codes), strict=True))


def test_a_fast_stream_of_one_label_loses_no_event(tmp_path):
    times_s = 1 + np.arange(600) / 60
    cues = marker_stream("cues", times_s, ["standard"] * 600)
    recording = flipmark.load(write_xdf(tmp_path / "a.xdf", eeg_stream(EEG, RATE_HZ), cues))
    assert (len(recording.events), recording.warnings) == (600, ())


def test_a_gaze_stream_of_whole_pixels_holds_no_events(tmp_path):
    pixels = np.random.default_rng(0).integers(0, 1000, (1800, 2))
    gaze = StreamHeader("eyes", "Gaze", 2, 0, "int32"), START_S + np.arange(1800) / 60, pixels
    recording = flipmark.load(write_xdf(tmp_path / "a.xdf", eeg_stream(EEG, RATE_HZ), gaze))
    assert (len(recording.events), len(recording.streams)) == (0, 1)


def test_a_word_and_its_trigger_count_once_when_both_get_one_name(tmp_path):
    port = np.zeros(COUNT)
    port[[505, 1005, 1505]] = 1, 2, 1
    notes = [(2, 0, "standard"), (4, 0, "target"), (6, 0, "standard")]
    path = write_recording(tmp_path / "a.xdf", EEG, RATE_HZ, {"Trigger": port}, notes)
    assert len(flipmark.load(path).events) == 6
    recording = flipmark.load(path, labels={"1": "standard", "2": "target"})
    assert recording.events["label"].tolist() == ["standard", "target", "standard"]
    assert "counts once" in recording.warnings[0]


def test_a_row_that_a_table_holds_twice_counts_once(tmp_path):
    (tmp_path / "a_events.csv").write_text("onset,label\n2,a\n2,a\n4,b\n6,a\n")
    recording = flipmark.load(write_recording(tmp_path / "a.edf", EEG, RATE_HZ))
    assert recording.events["label"].tolist() == ["a", "b", "a"]
    assert recording.events["duration"].tolist() == [2, 2, 24]


def test_a_session_names_another_programs_markers_as_unused(tmp_path, monkeypatch):
    cues = marker_stream("eye tracker", [3, 4], ["blink", "blink"])
    monkeypatch.setattr(
        "tests.support.recordings.write_xdf", lambda *given: write_xdf(*given, cues)
    )
    recording = flipmark.load(Session(sequences=1).write(tmp_path / "a.xdf"))
    assert len(recording.events) == 25
    assert "The 2 event(s) of 'eye tracker' were not used" in recording.warnings[0]


def test_an_amplifier_that_was_restarted_keeps_both_parts(tmp_path):
    first, second = (
        eeg_stream(noise_uv(2500, n), RATE_HZ, start_s=15 * n, source_id=str(n)) for n in (0, 1)
    )
    cues = marker_stream("cues", [2, 20], ["a", "b"])
    recording = flipmark.load(write_xdf(tmp_path / "a.xdf", first, second, cues))
    assert events_of(recording) == [(500, "a"), (5000, "b")]
    assert recording.raw.get_data("Fz")[0, 5000] == pytest.approx(1e-6 * second[2][1250, 0])
    assert recording.runs[0].lost_samples == 5 * RATE_HZ


def bids_run(root, header, rows, where="sub-01/eeg/sub-01_task-odd_run-1_events.tsv"):
    notes = [(2, 0, "7"), (4, 0, "8")]
    path = root / "sub-01/eeg/sub-01_task-odd_run-1_eeg.edf"
    write_recording(path, noise_uv(COUNT, channels=["Fz", "Cz", "LO1"]), RATE_HZ, notes=notes)
    (root / "dataset_description.json").write_text("{}")
    (root / where).write_text("\n".join([f"onset duration {header}", *rows]).replace(" ", "\t"))
    return root


@pytest.mark.parametrize(
    ("header", "cells", "labels", "names"),
    [
        ("trial_type value", ["stimulus 1", "stimulus 2"], None, ["1", "2"]),
        ("trial_type value", ["face 1", "face 2"], None, ["face", "face"]),
        ("trial_type value", ["face 1", "face 2"], {"2": "sad"}, ["face", "sad"]),
        ("trial_type value", ["n/a 1", "n/a 2"], None, ["1", "2"]),
        ("event_type", ["a", "b"], None, ["a", "b"]),
        ("response_time", ["1", "1"], None, ["7", "8"]),
    ],
)
def test_bids_events_are_named_by_the_column_that_tells_them_apart(
    tmp_path, header, cells, labels, names
):
    root = bids_run(tmp_path, header, [f"2 0 {cells[0]}", f"4 0 {cells[1]}"])
    assert flipmark.load(root, labels=labels).events["label"].tolist() == names


@pytest.mark.parametrize("where", ["task-odd_", "sub-01/sub-01_task-odd_", "sub-01/eeg/sub-01_"])
def test_bids_sidecars_are_inherited(tmp_path, where):
    root = bids_run(tmp_path, "trial_type", ["2 0 a"], f"{where}events.tsv")
    (root / f"{where}channels.tsv").write_text("name\ttype\nFz\tEEG\nCz\tEEG\nlo1\tEOG\n")
    (root / "task-other_events.tsv").write_text("onset\ttrial_type\n1\twrong\n")
    recording = flipmark.load(root)
    assert recording.events["label"].tolist() == ["a"]
    assert recording.raw.get_channel_types() == ["eeg", "eeg", "eog"]
    assert "1 of the recording's own markers (8) are not in" in recording.warnings[0]


def test_brainvisions_codes_survive_eeglab(tmp_path):
    notes = [(2, 0, "S  1"), (4, 0, "S128"), (6, 0, "R  2"), (8, 0, "S1")]
    path = write_recording(tmp_path / "a.set", EEG, RATE_HZ, notes=notes)
    assert flipmark.load(path).events["label"].tolist() == ["1", "128", "R2", "S1"]
    assert flipmark.load(path, labels={"S  1": "a"}).events["label"][0] == "a"


TIMES_S, WORDS = 2.0 + np.arange(20), ["a", "a", "b", "a"] * 5
SENT = [(round(s * RATE_HZ), word) for s, word in zip(TIMES_S, WORDS, strict=True)]


def with_streams(folder, *streams):
    return flipmark.load(write_xdf(folder / "a.xdf", eeg_stream(EEG, RATE_HZ), *streams))


@pytest.mark.parametrize("delays_s", [[0, 0.034], np.arange(12) / 60])
def test_a_marker_that_is_sent_on_several_frames_counts_once(tmp_path, delays_s):
    times_s, words = np.add.outer(TIMES_S, delays_s).ravel(), np.repeat(WORDS, len(delays_s))
    recording = with_streams(tmp_path, marker_stream("cues", times_s, words.tolist()))
    assert events_of(recording) == SENT
    assert "counts once" in recording.warnings[0]


def test_an_echo_counts_once_under_the_same_name_and_beside_a_fast_stream(tmp_path):
    pings_s = 1 + np.arange(250) / 10 + np.random.default_rng(0).normal(0, 0.001, 250)
    cues = [marker_stream("cues", TIMES_S + delay_s, WORDS) for delay_s in (0, 0.04)]
    events = events_of(with_streams(tmp_path, *cues, marker_stream("app", pings_s, ["-"] * 250)))
    assert [event for event in events if event[1] != "-"] == SENT
    assert len(events) == len(SENT) + 250


@pytest.mark.parametrize(("kind", "declared_hz"), [("misc", 100), ("", 1000), ("EEG", 100)])
def test_codes_that_come_now_and_then_are_events_whatever_is_declared(tmp_path, kind, declared_hz):
    codes = marker_stream(
        "task", TIMES_S, [1, 2] * 10, rate_hz=declared_hz, form="int32", kind=kind
    )
    recording = with_streams(tmp_path, codes)
    assert events_of(recording) == [(at, "12"[n % 2]) for n, (at, _) in enumerate(SENT)]
    assert recording.warnings == ()


def test_a_ttl_stream_holds_events_and_a_heart_rate_none(tmp_path):
    ttl = marker_stream(
        "daq", *sampled([500, 900], [1, 2], 0), rate_hz=250, form="int32", kind="TTL"
    )
    heart = marker_stream("strap", TIMES_S, [60, 61] * 10, form="float32", kind="HR")
    assert events_of(with_streams(tmp_path, ttl, heart)) == [(500, "1"), (900, "2")]


@pytest.mark.parametrize(("form", "cast"), [("int32", int), ("string", str)])
def test_a_fast_stream_of_pictures_may_call_its_standards_0(tmp_path, form, cast):
    codes = [cast(int(n % 10 == 3)) for n in range(600)]
    recording = with_streams(
        tmp_path, marker_stream("c", 1 + np.arange(600) / 30, codes, form=form)
    )
    assert recording.events["label"].tolist() == list(map(str, codes))


@pytest.mark.parametrize("words", [("good", "bad"), ("good_word", "bad_word"), ("centre", "edge")])
def test_a_condition_is_no_cut_though_it_is_named_like_one(tmp_path, words):
    notes = [(2, 0, words[0]), (4, 0, words[1])]
    path = write_recording(tmp_path / "sub-1.edf", EEG, RATE_HZ, notes=notes)
    export_bids(path, tmp_path / "bids")
    for recording in map(flipmark.load, (path, tmp_path / "bids")):
        assert (recording.events["label"].tolist(), recording.warnings) == (list(words), ())


def test_an_exported_stimulus_is_never_a_cut(tmp_path):
    root = bids_run(tmp_path, "trial_type", ["2 0.5 stimulus/bad", "4 0.5 stimulus/boundary"])
    assert flipmark.load(root).events["label"].tolist() == ["bad", "boundary"]
