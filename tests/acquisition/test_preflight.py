import shutil
import time
from types import SimpleNamespace

import pylsl
import pytest

from flipmark.acquisition.discovery import StreamQuery, find_one_stream, streams_by_uid
from flipmark.acquisition.lsl import outlet_uid
from flipmark.acquisition.preflight import ContactMeter, buffer_streams, check_before_session
from flipmark.errors import InputError
from tests.support.commands import wait_until
from tests.support.senders import Sender

pytestmark = pytest.mark.slow

UNIX_MINUS_LSL_S = time.time() - pylsl.local_clock()


def probes_on(sender):
    return buffer_streams(streams_by_uid([outlet_uid(sender.outlet)]))


@pytest.mark.parametrize(
    ("quirk", "fault", "warning"),
    [
        ({}, "", ""),
        ({"true_rate_hz": 128.0}, "really delivers 128 samples", ""),
        ({"true_rate_hz": 240.0}, "", "really delivers 240 samples"),
        ({"clock_error_s": -3600.0}, "3600 s behind", ""),
        ({"clock_error_s": UNIX_MINUS_LSL_S}, "", "Unix time"),
        ({"clock_error_s": UNIX_MINUS_LSL_S, "stamp_scale": 1000.0}, "milliseconds", ""),
    ],
    ids=["sound", "half rate", "slow", "old stamps", "unix", "unix ms"],
)
def test_rate_and_clock_are_checked(tmp_path, quirk, fault, warning):
    with Sender("Amp", **quirk) as sender:
        found = check_before_session(probes_on(sender), tmp_path, planned_s=60)
    for expected, texts in ((fault, found.faults), (warning, found.warnings)):
        assert [expected in text for text in texts] == ([True] if expected else [])


def test_a_disk_without_room_for_the_session_is_a_fault(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=50 * 10**6))
    with Sender("Amp") as sender:
        probes = probes_on(sender)
    assert not check_before_session(probes, tmp_path, planned_s=60).faults
    assert "50 MB free" in check_before_session(probes, tmp_path, planned_s=3600).faults[0]


def test_contact_is_judged_under_the_users_labels():
    with Sender("Amp") as sender:
        meter = ContactMeter(probes_on(sender)[0], {"channels": {"Cz": "Oz"}})
        verdicts = meter.verdicts()
        assert [verdicts[label] for label in ("Oz", "C4", "Pz")] == ["good"] * 3
        assert verdicts["C3"] == "flat"  # It carries a counter: a straight line.
        sender.mute = True
        wait_until(lambda: set(meter.verdicts().values()) == {"no signal"})


def test_of_two_twins_the_live_one_is_used_and_that_is_said():
    with Sender("Muse", mute=True), Sender("Muse") as live:
        info, notes = find_one_stream(StreamQuery(type="EEG"))
        assert info.uid() == outlet_uid(live.outlet)
    assert "sends nothing" in notes[0]


def test_two_candidates_are_listed_and_a_name_decides():
    with Sender("Left"), Sender("Right"), Sender("Right", "PPG"):
        with pytest.raises(InputError, match=r"'Left' \(type EEG.*'Right' \(type EEG"):
            find_one_stream(StreamQuery(type="eeg"))
        info, _ = find_one_stream(StreamQuery(name="Right"), prefer_eeg=True)
    assert (info.name(), info.type()) == ("Right", "EEG")
