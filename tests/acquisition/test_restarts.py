"""A sender that is restarted: what is taken back, and that nothing is mislabelled."""

import dataclasses
import signal
import sys
import time

import numpy as np
import pytest
import pyxdf

from flipmark import load
from flipmark.acquisition.discovery import streams_by_uid
from flipmark.acquisition.lsl import open_outlet, outlet_uid
from flipmark.acquisition.recorder.recorder import Recorder
from flipmark.acquisition.restarts import LayoutError, column_order
from flipmark.live.detection.reconnecting import ReconnectingSubscription
from flipmark.streams import MARKERS, Channel, StreamHeader
from tests.support.commands import finish, read_until, started, wait_until
from tests.support.senders import LEVELS_UV, amplifier

pytestmark = pytest.mark.slow


def header(labels, unit="uV", **changes):
    channels = tuple(Channel(label, unit) for label in labels.split())
    return dataclasses.replace(
        StreamHeader("Amp", "EEG", 3, 256.0, "float32", "", channels), **changes
    )


def test_columns_are_matched_by_their_labels():
    assert column_order(header("Fz Cz Pz"), header("FZ cz Pz", source_id="new")) is None
    assert column_order(header(""), header("")) is None
    assert column_order(header("Fz Cz Pz"), header("Pz Fz Cz")) == [1, 2, 0]


@pytest.mark.parametrize(
    ("first", "returned", "said"),
    [
        ("Fz Cz Pz", header("Fz Cz", channel_count=2), "2 channels instead of 3"),
        ("Fz Cz Pz", header("Fz Cz Pz", nominal_rate_hz=500.0), "500 Hz instead of 256"),
        ("Fz Cz Pz", header("Fz Cz Pz", channel_format="int16"), "int16 values"),
        ("Fz Cz Pz", header("Fz Cz Oz"), "Oz instead of Pz"),
        ("Fz Cz Pz", header(""), "none instead of Fz, Cz, Pz"),
        ("Fz Cz Pz", header("Fz Cz Pz", unit="V"), "other units"),
        ("EX EX Pz", header("Pz EX EX"), "like-named"),
    ],
)
def test_any_other_layout_is_refused_with_the_difference(first, returned, said):
    with pytest.raises(LayoutError, match=said):
        column_order(header(first), returned)


def info_of(outlet):
    return streams_by_uid([outlet_uid(outlet)])[0]


def recorder_of(folder, outlet, **options):
    return Recorder(folder / "a.xdf", [info_of(outlet)], **options)


def step_until(recorder, condition):
    wait_until(lambda: recorder.step() or condition())


def step_until_more(recorder, tap):
    enough = tap.sample_count + 128
    step_until(recorder, lambda: tap.sample_count > enough)


def test_every_restart_goes_into_one_rightly_labelled_stream(tmp_path):
    with amplifier(source_id="first") as first:
        recorder = recorder_of(tmp_path, first.outlet, wanted=lambda info: True)
    for labels, source_id in (("Fz Cz Pz Oz", "new"), ("Cz Pz Oz Fz", ""), ("Fz Cz Pz Oz", "")):
        with amplifier(labels.split(), source_id=source_id):
            step_until_more(recorder, recorder.receivers[0])
    recorder.close()
    (tap,) = recorder.receivers
    assert [outlet.source_id for outlet in tap.outlets] == ["first", "new", "", ""]
    recording = load(tmp_path / "a.xdf")
    raw = recording.raw
    assert raw.n_times - recording.runs[0].lost_samples == tap.sample_count
    assert np.abs(1e6 * raw.get_data() - [[LEVELS_UV[c]] for c in raw.ch_names]).max() < 60


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
def test_record_says_what_has_come_back(tmp_path):
    with started("record", "--out", tmp_path / "a.xdf") as record:
        with amplifier():
            read_until(record, "Recording 'Amp'")
        read_until(record, "ALARM: no samples from 'Amp'")
        with amplifier(("Cz", "Pz", "Oz", "Fz")):
            read_until(record, "channels in another order")
        with amplifier(("Fz", "Cz")):
            assert "a stream of its own" in read_until(record, "2 channels instead of 4")
            read_until(record, "Recording 'Amp' (type EEG, 2 ch")
            record.send_signal(signal.SIGINT)
            assert finish(record).count("Amp (EEG): ") == 2


def test_without_a_session_another_layout_is_a_stream_of_its_own(tmp_path):
    with amplifier(source_id="same") as first:
        recorder = recorder_of(tmp_path, first.outlet, wanted=lambda info: True)
    with amplifier(("T7", "Fz", "Cz", "Pz"), source_id="same"):
        step_until(recorder, lambda: len(recorder.receivers) == 2)
        step_until_more(recorder, recorder.receivers[1])
        assert "T7 instead of Oz" in recorder.receivers[0].refusal
    with amplifier(source_id="same"):
        step_until_more(recorder, recorder.receivers[0])
    recorder.close()
    streams, _ = pyxdf.load_xdf(tmp_path / "a.xdf")
    assert len(streams) == 2
    for stream in streams:
        channels = stream["info"]["desc"][0]["channels"][0]["channel"]
        levels_uv = [LEVELS_UV[channel["label"][0]] for channel in channels]
        assert np.abs(stream["time_series"] - levels_uv).max() < 60


@pytest.fixture
def busy_computer(monkeypatch):
    """Hold the recorder up in mid-step, while its receivers and the clock go on."""
    is_new = Recorder._is_new
    monkeypatch.setattr(Recorder, "_is_new", lambda *given: time.sleep(0.3) or is_new(*given))


def test_on_a_busy_computer_the_reason_comes_with_the_new_stream(tmp_path, busy_computer):
    with amplifier() as first:
        recorder = recorder_of(tmp_path, first.outlet, wanted=lambda info: True)
    with amplifier(("Fz", "Cz")):
        step_until(recorder, lambda: len(recorder.receivers) == 2)
        recorder.close()
    assert "2 channels instead of 4" in recorder.receivers[0].refusal


def test_on_a_busy_computer_a_restart_does_not_split_the_stream(tmp_path, busy_computer):
    with amplifier() as first:
        recorder = recorder_of(tmp_path, first.outlet, wanted=lambda info: True)
        first.mute = True  # As a sender that has dropped off the network.
        with amplifier():
            tap = recorder.receivers[0]
            step_until(recorder, lambda: len(tap.outlets) + len(recorder.receivers) > 2)
            recorder.close()
    assert recorder.receivers == [tap]


@pytest.mark.parametrize("source_ids", [("ours", "theirs"), ("", "")])
def test_another_amplifier_that_ran_all_along_is_not_taken(tmp_path, source_ids):
    with amplifier(source_id=source_ids[1]):
        with amplifier(source_id=source_ids[0]) as ours:
            recorder = recorder_of(tmp_path, ours.outlet)
            for _ in range(2):
                step_until_more(recorder, recorder.receivers[0])
        (tap,) = recorder.receivers
        step_until(recorder, lambda: "may be someone else" in tap.refusal and tap.is_silent)
        recorder.close()
    assert tap.sample_count <= ours.sent


def test_the_markers_of_two_sessions_are_not_joined(tmp_path):
    first = open_outlet(dataclasses.replace(MARKERS, source_id="one"))
    recorder = recorder_of(tmp_path, first, wanted=lambda info: True)
    del first
    second = open_outlet(dataclasses.replace(MARKERS, source_id="two"))
    step_until(recorder, second.have_consumers)
    recorder.close()
    assert [tap.info.source_id() for tap in recorder.receivers] == ["one", "two"]


def test_the_live_decoder_follows_the_same_rules():
    with amplifier() as first:
        feed = ReconnectingSubscription(info_of(first.outlet))
        wait_until(feed.pull)
    with amplifier(("T7", "Cz", "Pz", "Oz")) as other:
        wait_until(lambda: feed.pull() is None or other.outlet.have_consumers())
        end_s = time.monotonic() + 1.5
        while time.monotonic() < end_s:
            assert not feed.pull()
            time.sleep(0.05)
    with amplifier(("Cz", "Pz", "Oz", "Fz")):
        values, _ = wait_until(feed.pull)[0]
    assert np.abs(values - [100, 200, 300, 400]).max() < 60
