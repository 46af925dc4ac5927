import shutil
from dataclasses import replace

import numpy as np
import pytest
import pyxdf

import flipmark
from flipmark import InputError
from flipmark.analysis import analyze
from flipmark.streams import Channel, StreamHeader
from tests.support.recordings import (
    EEG_HEADER,
    RATE_HZ,
    START_S,
    Session,
    coded_run,
    write_csv,
    write_xdf,
)

STAMPS_S = START_S + np.arange(2560) / RATE_HZ
NOISE_UV = np.random.default_rng(0).normal(0, 10, (2560, 5))


def test_a_session_gives_its_stimuli_with_details(tmp_path):
    session = Session(late_picture=2, cut_short=True)
    recording = flipmark.load(session.write(tmp_path / "run.xdf"))
    events = recording.events
    stimuli = [m for m in session.markers if m["marker"].startswith("stimulus/")]
    assert events["label"].value_counts().to_dict() == {"standard": 80, "target": 20}
    assert events["sample"].tolist() == [round((m["stamp"] - START_S) * RATE_HZ) for m in stimuli]
    assert events["stimulus"].tolist() == [m["stimulus"] for m in stimuli]
    assert events["duration"][:3].tolist() == pytest.approx([0.3, 0.3 + 1 / 60, 0.3])
    assert events.groupby("sequence")["valid"].all().to_dict() == {2: 1, 3: 1, 4: 1, 5: 0}
    assert recording.markers["marker"].tolist() == [m["marker"] for m in session.markers]
    assert recording.answers["answer"].tolist() == [5, 5, 4, 5]
    assert recording.metadata["task"] == "oddball"
    assert recording.raw.get_channel_types() == ["eeg"] * 4 + ["misc"]
    assert "TP9" in recording.raw.get_montage().ch_names
    assert any("Sequence 5 was cut short" in warning for warning in recording.warnings)


def test_lost_samples_keep_their_place(tmp_path):
    whole = flipmark.load(Session().write(tmp_path / "whole.xdf"))
    holed = flipmark.load(Session(lost=slice(900, 912)).write(tmp_path / "holed.xdf"))
    assert holed.events["sample"].equals(whole.events["sample"])
    assert np.array_equal(holed.raw.get_data(start=912), whole.raw.get_data(start=912))
    (gap,) = (each for each in holed.raw.annotations if each["description"] == "BAD_gap")
    assert (gap["onset"] * RATE_HZ, gap["duration"] * RATE_HZ) == (900, 12)


def test_a_later_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="upgrade"):
        flipmark.load(Session(metadata={"format_version": 2}).write(tmp_path / "run.xdf"))


def test_a_cut_file_keeps_its_eeg_and_says_so(tmp_path):
    path = Session().write(tmp_path / "run.xdf")
    path.write_bytes(path.read_bytes()[:-20_000])
    recording = flipmark.load(path)
    assert len(recording.events) == 100
    assert "damaged" in recording.warnings[0]


def test_foreign_markers_of_every_stream_are_events(tmp_path):
    path = write_xdf(
        tmp_path / "named.csv",
        (EEG_HEADER, STAMPS_S, NOISE_UV),
        (
            StreamHeader("Unity", "Game", 1, 0, "string"),
            [START_S + 1, START_S + 99],
            [["a"], ["b"]],
        ),
        (StreamHeader("Codes", "Markers", 1, 0, "int32"), [START_S + 2], [[2]], -30.0),
        (StreamHeader("Pulse", "PPG", 1, 64, "float32"), START_S + np.arange(64) / 64, [[0]] * 64),
    )
    recording = flipmark.load(path, labels={"2": "target"})
    assert recording.events[["label", "sample", "valid"]].to_numpy().tolist() == [
        ["a", 256, True],
        ["target", 512, True],
        ["b", 99 * 256, False],
    ]
    (pulse,) = recording.streams
    assert pulse.times_s == pytest.approx(np.arange(64) / 64)


@pytest.mark.parametrize(("unit", "scale"), [("µV", 1), ("mV", 1e-3), ("", 1), ("", 1e-6)])
def test_the_signal_is_in_volts(tmp_path, unit, scale):
    header = replace(EEG_HEADER, channels=(Channel("", unit),) * 5)
    recording = flipmark.load(write_xdf(tmp_path / "a.xdf", (header, STAMPS_S, NOISE_UV * scale)))
    assert np.allclose(recording.raw.get_data().T * 1e6, NOISE_UV, atol=1e-4)
    assert bool(recording.warnings) == (unit == "")


def test_csv_runs_are_placed_by_row_and_joined_in_order(tmp_path):
    runs = [coded_run(seed=seed, events=20) for seed in (0, 1)]
    write_csv(tmp_path / "run-2.csv", *runs[0])
    write_csv(tmp_path / "run-10.csv", *runs[1])
    shutil.copy(tmp_path / "run-2.csv", tmp_path / "run-99.csv")
    (tmp_path / "LICENSE").write_text("Anyone may use this.")
    recording = flipmark.load(tmp_path)
    values, codes = (np.concatenate(parts) for parts in zip(*runs, strict=True))
    assert recording.raw.info["sfreq"] == RATE_HZ
    assert np.allclose(recording.raw.get_data().T * 1e6, values, atol=1e-3)
    assert recording.events["sample"].tolist() == np.flatnonzero(codes).tolist()
    assert recording.events["label"].tolist() == [str(code) for code in codes[codes > 0]]
    assert recording.warnings == ("run-99.csv is a copy of run-2.csv, and was left out.",)


def test_csv_whose_header_lacks_the_marker_column_and_whose_last_row_is_cut(tmp_path):
    path = write_csv(tmp_path / "run.csv", *coded_run(events=20))
    path.write_text(path.read_text().replace(",Marker0", "").replace(",0\n", "\n", 100)[:-20])
    recording = flipmark.load(path)
    assert recording.events["label"].value_counts().to_dict() == {"1": 16, "2": 4}
    assert recording.warnings == ("1 incomplete row(s) were left out.",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a recording"),
        (b"\x89PNG\x00\x00", "not a recording"),
        (b"XDF:", "no samples"),
        (b"XDF:\x01\x10\x01\x00<info", "damaged"),
        (b"timestamps,TP9\n", "no samples"),
        (b"timestamps,TP9\n1,1\n1,2\n1,3\n", "sampling rate"),
        (b"timestamps,TP9\n0,1\n0.004,oops\n0.008,3\n", "line 3: 'oops'"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        flipmark.load(tmp_path / "file")


def test_participants_are_not_joined(tmp_path):
    for seed in (1, 2):
        write_csv(tmp_path / f"sub-0{seed}" / "run.csv", *coded_run(seed=seed, events=5))
    with pytest.raises(InputError, match=r"several participants \(01, 02\)"):
        flipmark.load(tmp_path)


def test_other_programs_xdf_files_agree_with_pyxdf(data_dir):
    recording = flipmark.load(data_dir / "xdf/wild/openbci-emg-string-markers.xdf")
    assert recording.events["label"].value_counts().to_dict() == dict.fromkeys("0123", 34)
    assert recording.events["valid"].all()
    streams, _ = pyxdf.load_xdf(data_dir / "xdf/wild/openbci-emg-string-markers.xdf")
    markers_s, eeg_s = sorted((stream["time_stamps"] for stream in streams), key=len)
    theirs = np.interp(markers_s, eeg_s, np.arange(len(eeg_s)))
    assert recording.events["sample"].to_numpy() == pytest.approx(theirs, abs=1.5)


def test_the_user_picks_the_stream_and_corrects_its_labels_and_unit(tmp_path):
    header = StreamHeader("Box", "Data", 5, RATE_HZ, "float32")
    path = write_xdf(tmp_path / "a.xdf", (header, STAMPS_S, NOISE_UV))
    assert flipmark.load(path).raw is None
    device = {"stream": "Box", "channels": ["Fz", "Cz"], "unit": "mV"}
    raw = flipmark.load(path, device=device).raw
    assert pytest.approx(NOISE_UV[:, :2] * 1e-3, rel=1e-6) == raw.get_data("eeg").T
    assert raw.ch_names[:2] == ["Fz", "Cz"]
    with pytest.raises(InputError, match="The file has: 'Box'"):
        flipmark.load(path, device={"stream": "Amp"})


def test_the_latencies_of_the_display_and_the_amplifier_move_the_events(tmp_path):
    metadata = {
        "display": {"refresh_hz": 60.0, "latency_s": 8 / RATE_HZ},
        "device": {"stream": "Headset", "latency_s": 5 / RATE_HZ},
    }
    plain = flipmark.load(Session().write(tmp_path / "a.xdf")).events
    moved = flipmark.load(Session(metadata=metadata).write(tmp_path / "b.xdf")).events
    assert (moved["onset"] - plain["onset"]).to_numpy() == pytest.approx(13 / RATE_HZ)
    assert moved["duration"].equals(plain["duration"])


def test_a_channels_lost_packet_is_a_gap_and_the_others_keep_their_samples(tmp_path):
    values = NOISE_UV.copy()
    values[120:132, 1] = np.nan
    raw = flipmark.load(write_xdf(tmp_path / "a.xdf", (EEG_HEADER, STAMPS_S, values))).raw
    (gap,) = raw.annotations
    assert (gap["onset"] * RATE_HZ, gap["duration"] * RATE_HZ) == (120, 12)
    assert 1e6 * raw.get_data()[0] == pytest.approx(NOISE_UV[:, 0], abs=1e-4)
    assert 1e6 * raw.get_data()[1, 119:133] == pytest.approx(
        np.linspace(*NOISE_UV[[119, 132], 1], 14), abs=1e-4
    )


def test_without_a_marker_stream_a_trigger_channel_gives_the_events(tmp_path):
    header = replace(EEG_HEADER, channels=(Channel("Trig1"), *EEG_HEADER.channels[:4]))
    values = NOISE_UV.copy()
    values[:, 0] = 2**20
    values[300:310, 0] += 7
    events = flipmark.load(write_xdf(tmp_path / "a.xdf", (header, STAMPS_S, values))).events
    assert events[["label", "sample"]].to_numpy().tolist() == [["7", 300]]


@pytest.mark.slow
def test_a_sequence_that_two_files_of_a_session_hold_counts_once(tmp_path):
    for run, sequences in ((1, 2), (2, 4)):
        session = Session(seed=run, sequences=sequences, metadata={"session": 1, "run": run})
        session.write(tmp_path / f"run-{run}.xdf")
    recording = flipmark.load(tmp_path)
    assert recording.events.groupby("run")["valid"].sum().to_dict() == {1: 0, 2: 100}
    results = analyze(tmp_path, tmp_path / "report")
    assert results["events"] == {"standard": 80, "target": 20}
    assert results["counts"]["sequences"] == 4
    assert results["decoding"]["held_out"] == "sequence"


@pytest.mark.parametrize("loss", [0.02, 0.1])
def test_packets_missing_from_a_csv_are_counted(tmp_path, loss):
    values, codes = coded_run()
    path = write_csv(tmp_path / "run.csv", values, codes)
    header, *rows = path.read_text().splitlines(keepends=True)
    is_lost = np.repeat(np.random.default_rng(0).random(len(rows)) < loss, 12)[: len(rows)]
    is_lost[:12] = is_lost[-24:] = False
    path.write_text("".join([header, *np.array(rows)[~is_lost]]))
    recording = flipmark.load(path)
    assert (recording.raw.info["sfreq"], recording.runs[0].lost_samples) == (256, is_lost.sum())
    assert recording.events["sample"].tolist() == np.flatnonzero(codes * ~is_lost).tolist()


def test_a_csv_cut_within_its_last_number_does_not_keep_it(tmp_path):
    rows = "".join(f"{number / 256:.3f},-123.456\n" for number in range(300))
    (tmp_path / "a.csv").write_text(f"timestamps,TP9\n{rows}"[:-7])
    assert flipmark.load(tmp_path / "a.csv").raw.n_times == 299


@pytest.mark.slow
def test_a_trimmed_copy_is_left_out_wherever_it_lies(tmp_path):
    path = write_csv(tmp_path / "whole" / "run.csv", *coded_run())
    header, *rows = path.read_text().splitlines(keepends=True)
    (tmp_path / "cut.csv").write_text("".join([header, *rows[301:5000]]))
    assert len(flipmark.load(tmp_path).events) == 100
    results = analyze(tmp_path, tmp_path / ".report")
    assert results["files"] == ["run.csv"]
    assert "cut.csv is a copy of run.csv, and was left out." in results["warnings"]
