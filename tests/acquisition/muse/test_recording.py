"""From Bluetooth packets, through muselsl's decoding and LSL, to the XDF file."""

import time
from contextlib import contextmanager

import numpy as np
import pytest
import pyxdf

import flipmark
from flipmark.acquisition.devices.base import DeviceRequest
from flipmark.acquisition.devices.muse.driver import MuseDriver
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.acquisition.recorder.recorder import Recorder
from tests.support import commands
from tests.support.fake_muse import ADDRESS, NAME, WRAP
from tests.support.sessions import details_in, recordings_in, write_experiment

pytestmark = pytest.mark.slow

SAMPLE_S = 1 / 256


@contextmanager
def recording(path, **request):
    with MuseDriver().connect(DeviceRequest("", 0, **request)) as connection:
        recorder = Recorder(path, [connection.eeg, *connection.more])
        try:
            yield recorder, connection
        finally:
            recorder.close()


def record_until(recorder, condition):
    commands.wait_until(lambda: recorder.step() or time.sleep(0.1) or condition(), 60)


def record_for(recorder, seconds):
    enough = recorder.receivers[0].sample_count + seconds * 256
    record_until(recorder, lambda: recorder.receivers[0].sample_count >= enough)


def record_through_dropout(recorder, fake):
    record_for(recorder, 0.1)  # The file must hold something from before the dropout.
    connections = len(fake.events("connect"))
    fake.begin_faults()
    record_until(recorder, lambda: len(fake.events("connect")) > connections)
    record_for(recorder, 1.5)
    back_s = lsl_clock_s()  # On a busy machine, another sensor may hold its packets for longer.
    record_until(recorder, lambda: all(tap.last_arrival_s > back_s for tap in recorder.receivers))


def streams_by_type(path):
    streams, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    by_type = {stream["info"]["type"][0]: stream for stream in streams}
    assert len(by_type) == len(streams)
    return by_type


def channels_of(stream):
    channels = stream["info"]["desc"][0]["channels"][0]["channel"]
    return [entry["label"][0] for entry in channels], {entry["unit"][0] for entry in channels}


def check_eeg_stamps(fake, stream):
    """Returns the numbers of the stream's samples."""
    numbers = fake.sample_numbers(stream["time_series"])
    errors_ms = 1000 * np.abs(stream["time_stamps"] - fake.true_times_s(numbers))
    print(f"Stamps' error: median {np.median(errors_ms):.2f} ms, most {errors_ms.max():.2f} ms")
    assert errors_ms.max() < 1000 * SAMPLE_S
    assert (np.diff(numbers) > 0).all()
    return numbers


def check_other_sensors(fake, streams):
    ppg, acc, gyro = (streams[kind] for kind in ("PPG", "ACC", "GYRO"))
    assert channels_of(ppg)[1] == {"a.u."}
    assert channels_of(acc) == (["X", "Y", "Z"], {"g"})
    assert channels_of(gyro) == (["X", "Y", "Z"], {"dps"})
    np.testing.assert_array_equal(np.diff(ppg["time_series"]), 100_000)
    np.testing.assert_allclose(acc["time_series"][:, 2], 1, rtol=1e-4)
    np.testing.assert_allclose(np.abs(gyro["time_series"][:, 2]), 122.5, rtol=1e-4)
    for stream, each, rate_hz in [(ppg, 1, 64), (acc, 2**-14, 52), (gyro, 0.0074768, 52)]:
        true_s = fake.true_times_s(np.rint(np.abs(stream["time_series"][:, 0]) / each), rate_hz)
        assert np.abs(stream["time_stamps"] - true_s).max() < 1 / rate_hz
        assert stream["time_stamps"][-1] > fake.events("connect")[-1]["at_s"]


def test_the_wrap_a_packet_lost_at_it_and_a_dropout_shift_no_stamp(fake_muse, tmp_path):
    wrap_at = 210  # In packets: ten seconds, so that the recorder is there by then.
    harmed = {wrap_at + 5: ["AF7"], wrap_at + 9: ["TP9", "AUX"], wrap_at + 14: ["half of TP10"]}
    first = WRAP - wrap_at
    fake = fake_muse(
        first_counter=first,
        lost={first + packet: parts for packet, parts in {wrap_at: ["all"], **harmed}.items()},
        dropout_s=(0.1, 5.1),
        counter_restarts=True,
        idle_timeout_s=8.0,  # Only keep-alives carry it as far as the wrap.
    )
    path = tmp_path / "muse.xdf"
    with recording(path, ppg=True, motion=True) as (recorder, _):
        record_until(recorder, lambda: lsl_clock_s() > fake.true_times_s((wrap_at + 30) * 12))
        record_through_dropout(recorder, fake)

    assert len(fake.events("connect")) == 2
    assert fake.commands().count("k") >= 3
    streams = streams_by_type(path)
    eeg = streams["EEG"]
    assert channels_of(eeg) == (["TP9", "AF7", "AF8", "TP10", "Right AUX"], {"microvolts"})
    numbers = check_eeg_stamps(fake, eeg)
    before_wrap, before_dropout = np.flatnonzero(np.diff(numbers) > 1)
    assert list(numbers[before_wrap : before_wrap + 2]) == [wrap_at * 12 - 1, wrap_at * 12 + 12]
    assert 4.9 < np.diff(numbers)[before_dropout] * SAMPLE_S < 15
    missing = np.zeros(eeg["time_series"].shape, bool)
    for packet, columns in zip(harmed, [[1], [0, 4], [3]], strict=True):
        missing[np.ix_(numbers // 12 == packet, columns)] = True
    np.testing.assert_array_equal(np.isnan(eeg["time_series"]), missing)
    check_other_sensors(fake, streams)
    assert len({stream["info"]["source_id"][0] for stream in streams.values()}) == 4
    assert {stream["info"]["name"][0] for stream in streams.values()} == {"Muse"}

    raw = flipmark.load(path).raw
    assert abs(raw.n_times - (numbers[-1] - numbers[0] + 1)) <= 1
    marked = np.isnan(raw.get_data("eeg", reject_by_annotation="NaN", verbose=False)).all(axis=0)
    for packet in [wrap_at, *harmed]:
        assert marked[packet * 12 - numbers[0] :][:12].all()
    assert not marked[: wrap_at * 12 - numbers[0] - 1].any()


def test_a_headset_that_falls_silent_is_reconnected_and_its_counter_may_run_on(fake_muse, tmp_path):
    fake = fake_muse(dropout="silence", dropout_s=(0.1, 2.5))
    with recording(tmp_path / "muse.xdf") as (recorder, _):
        record_through_dropout(recorder, fake)
    streams = streams_by_type(tmp_path / "muse.xdf")
    assert list(streams) == ["EEG"]
    assert np.sum(np.diff(check_eeg_stamps(fake, streams["EEG"])) > 1) == 1


def test_a_first_connection_that_is_short_loses_no_sensor(fake_muse):
    fake_muse(idle_timeout_s=2.5)  # Less than the hold of the motion sensors.
    with MuseDriver().connect(DeviceRequest("", 0, ppg=True, motion=True)) as connection:
        assert sorted(info.type() for info in connection.more) == ["ACC", "GYRO", "PPG"]


def test_an_athena_is_recorded_through_losses_and_a_dropout(fake_muse, tmp_path):
    lost = {block: ["all"] for block in range(256, 20_000, 256)}  # At each wrap.
    fake = fake_muse(model="athena", lost=lost, dropout_s=(2.3, 3.3), drift=1500e-6)
    with recording(tmp_path / "muse.xdf", ppg=True, motion=True) as (recorder, connection):
        record_through_dropout(recorder, fake)
    assert connection.details == {"model": "athena"}
    streams = streams_by_type(tmp_path / "muse.xdf")
    assert channels_of(streams["EEG"]) == (["TP9", "AF7", "AF8", "TP10"], {"microvolts"})
    steps = np.diff(check_eeg_stamps(fake, streams["EEG"]))
    assert np.sum(steps == 3) >= 2
    assert np.sum(steps > 3) == 1
    assert channels_of(streams["PPG"])[0] == [f"OPT{number}" for number in range(8)]
    check_other_sensors(fake, streams)


@pytest.mark.usefixtures("opengl")
def test_a_whole_session_runs_on_a_muse_and_does_not_identify_it(fake_muse, tmp_path):
    fake = fake_muse()
    experiment = write_experiment(tmp_path)
    options = ["--participant", "01", "--out", tmp_path / "out", "--device", "muse", "--headless"]
    done = commands.flipmark("run", experiment, *options)
    assert "[muse]" not in done.stdout + done.stderr
    assert [entry["event"] for entry in fake.events()][-1] == "disconnect"

    (path,) = recordings_in(tmp_path / "out")
    assert details_in(path, "session/start")[0]["device"]["kind"] == "muse"
    assert NAME.encode() not in path.read_bytes()
    assert ADDRESS.encode() not in path.read_bytes()
    check_eeg_stamps(fake, streams_by_type(path)["EEG"])

    # Each picture lands on the sample that the headset took as it appeared.
    loaded = flipmark.load(path)
    assert loaded.raw.copy().pick("eeg").ch_names == ["TP9", "AF7", "AF8", "TP10"]
    pictures = loaded.events[loaded.events["label"].isin(["standard", "target"])]
    numbers = fake.sample_numbers(loaded.raw.get_data("eeg").T[pictures["sample"]] * 1e6)
    shown_s = [entry["stamp"] for entry in details_in(path, "stimulus/")]
    assert len(shown_s) == 12
    assert np.abs(fake.true_times_s(numbers) - shown_s).max() < 1.5 * SAMPLE_S  # Half is rounding.
