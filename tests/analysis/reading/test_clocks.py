"""Stamps on other clocks and in other units: mapped where that is sure, and named otherwise."""

import numpy as np
import pytest

from flipmark import InputError, load
from flipmark.analysis import analyze
from flipmark.streams import StreamHeader
from flipmark.xdf.writer import XdfWriter
from tests.support.recordings import EEG_HEADER, RATE_HZ, coded_run, write_csv

UNIX_S, LSL_S = 1.79e9, 5000.0
EEG_S, EVENTS_S = np.arange(2560) / RATE_HZ, np.array([1.0, 4.0, 9.0])


def write(folder, eeg_stamps, event_stamps, eeg_offset=(LSL_S, 0.0), event_offset=(LSL_S, 0.0)):
    with XdfWriter(folder / "a.xdf") as writer:
        eeg = writer.add_stream(EEG_HEADER)
        events = writer.add_stream(StreamHeader("Task", "Markers", 1, 0, "string"))
        writer.write_samples(eeg, eeg_stamps, np.random.default_rng(0).normal(0, 10, (2560, 5)))
        writer.write_samples(events, event_stamps, [["x"]] * 3)
        for stream_id, (time_s, offset_s) in ((eeg, eeg_offset), (events, event_offset)):
            for later in (0, 5):
                writer.write_clock_offset(stream_id, time_s + later, offset_s + 1e-5 * later)
    return folder / "a.xdf"


@pytest.mark.parametrize("origin_s", [UNIX_S, LSL_S])
@pytest.mark.parametrize(("eeg_scale", "event_scale"), [(1, 1), (1e3, 1), (1, 1e3), (1e6, 1e3)])
def test_streams_on_one_clock_meet_whatever_their_units(tmp_path, origin_s, eeg_scale, event_scale):
    path = write(tmp_path, (origin_s + EEG_S) * eeg_scale, (origin_s + EVENTS_S) * event_scale)
    recording = load(path)
    assert recording.events["sample"].tolist() == (EVENTS_S * RATE_HZ).tolist()
    assert len(recording.warnings) == (eeg_scale != 1) + (event_scale != 1)


def test_the_offset_of_another_computers_lsl_clock_is_not_added_to_its_unix_stamps(tmp_path):
    path = write(tmp_path, UNIX_S + EEG_S, UNIX_S + EVENTS_S, eeg_offset=(100.0, 4900.0))
    assert load(path).events["sample"].tolist() == (EVENTS_S * RATE_HZ).tolist()


@pytest.mark.parametrize("scale", [1, 1000])
def test_unix_stamps_with_offsets_of_their_own_are_mapped(tmp_path, scale):
    path = write(tmp_path, (UNIX_S + EEG_S) * scale, LSL_S + EVENTS_S, (UNIX_S, LSL_S - UNIX_S))
    assert load(path).events["sample"].tolist() == (EVENTS_S * RATE_HZ).tolist()


@pytest.mark.parametrize(
    ("eeg_origin_s", "event_origin_s", "named"),
    [
        (UNIX_S, LSL_S, "EEG is stamped in Unix time and the markers of 'Task' on LSL's clock"),
        (LSL_S, UNIX_S, "on LSL's clock and the markers of 'Task' in Unix time"),
        (LSL_S - 3600, LSL_S, "do not overlap the EEG: they start 3,591.0 s after its end"),
    ],
)
def test_a_mismatch_is_named_and_no_event_is_guessed(tmp_path, eeg_origin_s, event_origin_s, named):
    path = write(tmp_path, eeg_origin_s + EEG_S, event_origin_s + EVENTS_S)
    recording = load(path)
    assert recording.raw.n_times == 2560
    assert not recording.events["valid"].any()
    with pytest.raises(InputError, match=named):
        analyze(path, tmp_path / "report")


def test_a_step_back_without_offsets_keeps_the_samples_and_the_events_before_it(tmp_path):
    recording = load(write(tmp_path, LSL_S + EEG_S - 3 * (EEG_S > 5), LSL_S + EVENTS_S))
    assert recording.raw.n_times == 2560
    assert recording.events["valid"].tolist() == [True, True, False]
    assert "set back 5.0 s into" in recording.warnings[0]


@pytest.mark.parametrize("origin", [0, 1.5e9])
def test_a_csv_stamped_in_milliseconds_is_read(tmp_path, origin):
    values, codes = coded_run(events=20)
    path = write_csv(tmp_path / "run.csv", values, codes)
    header, *rows = path.read_text().splitlines()
    stamps = (f"{1000 * (origin + number / RATE_HZ):.1f}" for number in range(len(rows)))
    rows = [stamp + row[row.index(",") :] for stamp, row in zip(stamps, rows, strict=True)]
    path.write_text("\n".join([header, *rows]))
    recording = load(path)
    assert recording.raw.info["sfreq"] == RATE_HZ
    assert recording.events["sample"].tolist() == np.flatnonzero(codes).tolist()


@pytest.mark.parametrize(("last_offset_s", "kept"), [(0.001, 3), (7e5, 2)])
def test_a_phantom_last_marker_is_left_out_and_a_true_one_is_not(tmp_path, last_offset_s, kept):
    with XdfWriter(path := tmp_path / "a.xdf") as writer:
        events = writer.add_stream(StreamHeader("Task", "Markers", 1, 0, "string"))
        writer.write_samples(events, LSL_S + EVENTS_S, [["x"]] * 3)
        for number, offset_s in enumerate([0, 1e-6, 0, last_offset_s]):
            writer.write_clock_offset(events, LSL_S + 5 * number, offset_s)
    path.write_bytes(path.read_bytes().replace(b"<sample_count>3", b"<sample_count>2"))
    recording = load(path)
    assert (len(recording.events), len(recording.warnings)) == (kept, 3 - kept)
