import threading
import time
import uuid

import numpy as np
import pylsl
import pytest
import pyxdf

from flipmark.acquisition import record
from flipmark.acquisition.discovery import streams_by_uid
from flipmark.acquisition.lsl import open_outlet, outlet_uid
from flipmark.acquisition.recorder import recorder as recorder_module
from flipmark.acquisition.recorder.process import start_recorder
from flipmark.acquisition.recorder.pulling import pull_signal, recording_inlet
from flipmark.acquisition.recorder.recorder import Recorder
from flipmark.errors import InputError
from flipmark.streams import StreamHeader
from tests.support.commands import wait_until
from tests.support.senders import Sender
from tests.support.sessions import streams_in

pytestmark = pytest.mark.slow


def marker_outlet(name="Marks"):
    return open_outlet(StreamHeader(name, "Markers", 1, 0.0, "string", uuid.uuid4().hex))


def infos_of(*outlets):
    return streams_by_uid([outlet_uid(outlet) for outlet in outlets])


def step_until(recorder, condition):
    wait_until(lambda: recorder.step() or condition())


def test_neither_the_first_marker_nor_the_last_is_lost(tmp_path):
    outlet, texts = marker_outlet(), [[f"märke {number}"] for number in range(3000)]
    recorder = start_recorder(tmp_path / "a.xdf", [outlet_uid(outlet)])
    for text in texts:
        outlet.push_sample(text)
    recorder.stop(sent_by_uid={outlet_uid(outlet): len(texts)})
    assert streams_in(tmp_path / "a.xdf")["Marks"]["time_series"] == texts


def test_an_outlet_closed_under_the_recorder_adds_no_phantom(tmp_path):
    outlet = marker_outlet()
    recorder = Recorder(tmp_path / "a.xdf", infos_of(outlet))
    for text in (b"one", b"\xff not UTF-8"):
        outlet.push_sample([text])
    wait_until(lambda: recorder.receivers[0].sample_count == 2)
    del outlet
    wait_until(lambda: not recorder.receivers[0].is_connected)
    recorder.close()
    stream = streams_in(tmp_path / "a.xdf")["Marks"]
    assert stream["time_series"] == [["one"], ["\ufffd not UTF-8"]]
    assert np.abs(stream["clock_values"]).max() < 0.05


def test_two_identical_outlets_are_both_saved(tmp_path):
    with Sender("Twin", source_id="same"), Sender("Twin", source_id="same"):
        recorded = record(tmp_path / "a.xdf", streams=["Twin"], duration_s=1.5)
    streams, _ = pyxdf.load_xdf(tmp_path / "a.xdf")
    assert len({stream["info"]["uid"][0] for stream in streams}) == 2
    assert [len(stream["time_stamps"]) for stream in streams] == [r["samples"] for r in recorded]
    assert all(entry["samples"] > 256 for entry in recorded)


def test_a_twin_does_not_take_the_place_of_a_lost_stream(tmp_path):
    with Sender("Twin", source_id="same") as staying:
        with Sender("Twin", source_id="same") as leaving:
            recorder = Recorder(tmp_path / "a.xdf", infos_of(leaving.outlet, staying.outlet))
        step_until(recorder, lambda: recorder.receivers[0].is_silent)
        end_s = time.monotonic() + 2
        step_until(recorder, lambda: time.monotonic() > end_s)
        recorder.close()
    assert recorder.receivers[0].sample_count <= leaving.sent


def test_a_sender_that_hangs_is_replaced_by_its_restarted_self(tmp_path):
    # pylsl's default source id is a hash, which differs from one process to the next.
    with Sender("Amp", source_id="-1234567890123456789") as hung:
        recorder = Recorder(tmp_path / "a.xdf", infos_of(hung.outlet))
        hung.mute = True
        step_until(recorder, lambda: recorder.receivers[0].is_silent)
        with Sender("Amp", source_id="987654321098765432"):
            step_until(recorder, lambda: not recorder.receivers[0].is_silent)
            recorder.close()
    assert np.diff(streams_in(tmp_path / "a.xdf")["Amp"]["time_stamps"]).max() > 1


def test_a_stream_that_appears_late_joins_the_file(tmp_path):
    with Sender("Amp") as sender:
        recorder = Recorder(tmp_path / "a.xdf", infos_of(sender.outlet), wanted=lambda info: True)
        late = marker_outlet("Late")
        step_until(
            recorder, lambda: late.have_consumers() and recorder.receivers[-1].has_clock_offset
        )
        late.push_sample(["here"])
        recorder.close({outlet_uid(late): 1})
    assert streams_in(tmp_path / "a.xdf")["Late"]["time_series"] == [["here"]]


def test_unix_stamps_get_offsets_that_put_them_on_the_markers_clock(tmp_path):
    outlet = marker_outlet()
    with Sender("Muse", clock_error_s=time.time() - pylsl.local_clock()) as sender:
        recorder = Recorder(tmp_path / "a.xdf", infos_of(sender.outlet, outlet))
        outlet.push_sample(["now"])
        time.sleep(1)
        recorder.close()
    assert streams_in(tmp_path / "a.xdf")["Muse"]["time_stamps"][0] > 1e9  # Stored as they came.
    eeg, marks = pyxdf.load_xdf(tmp_path / "a.xdf")[0]
    assert eeg["time_stamps"][0] < marks["time_stamps"][0] < eeg["time_stamps"][-1]


def test_a_stream_that_never_sends_gives_an_error_and_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder_module, "_START_S", 1.5)
    with Sender("Walled", mute=True) as sender, pytest.raises(InputError, match="firewall"):
        Recorder(tmp_path / "a.xdf", infos_of(sender.outlet))
    assert not (tmp_path / "a.xdf").exists()


def test_record_does_not_overwrite(tmp_path):
    (tmp_path / "a.xdf").write_text("precious")
    with pytest.raises(InputError, match="never overwritten"):
        record(tmp_path / "a.xdf")


def test_missing_markers_are_said_before_and_after(tmp_path):
    said = []
    with Sender("Alone"):
        record(tmp_path / "a.xdf", streams=["Alone"], duration_s=0.5, progress=said.append)
    assert "no marker stream yet" in said[1]
    assert "no marker was recorded" in said[-1]


def test_what_was_gathered_when_the_sender_died_is_kept():
    outlets = [open_outlet(StreamHeader("Amp", "EEG", 2, 100.0, "int16", uuid.uuid4().hex))]
    inlet, sent = recording_inlet(*infos_of(*outlets)), np.arange(10, dtype=np.int16).reshape(5, 2)
    inlet.open_stream(5)

    def send_and_die():
        outlets[0].push_chunk(sent, [1.0, 2.0, 3.0, 4.0, 5.0])
        time.sleep(1.5)
        outlets.clear()

    threading.Thread(target=send_and_die).start()
    pulled = pull_signal(inlet, timeout_s=30)
    stamps_s, values = next(pulled)
    assert (stamps_s.tolist(), values.tolist()) == ([1, 2, 3, 4, 5], sent.tolist())
    with pytest.raises(pylsl.util.LostError):
        next(pulled)
