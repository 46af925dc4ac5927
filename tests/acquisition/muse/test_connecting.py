"""Finding the headset, saying why not, and leaving it free afterwards."""

import subprocess
import sys

import psutil
import pytest

from flipmark.acquisition.devices.base import DeviceRequest
from flipmark.acquisition.devices.muse.choosing import Advertisement, choose
from flipmark.acquisition.devices.muse.driver import MuseDriver
from flipmark.errors import InputError
from tests.support.commands import children_of, read_until, started, wait_until
from tests.support.fake_muse import ADDRESS, NAME

OTHER = ("MuseS-77C0", "00:55:DA:B9:77:C0")
STRANGERS = [("Speaker\x1b[2J", "11:22:33:44:55:66"), ("", "11:22:33:44:55:67")]


def connect(**request):
    return MuseDriver().connect(DeviceRequest("", 0, **request))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("world", "address", "message"),
    [
        ({"in_range": [OTHER, (None, "")]}, ADDRESS, f"no Muse called '{ADDRESS}'.*MuseS-77C0"),
        ({"adapter": "none"}, ADDRESS, "No Bluetooth adapters found. Switch it on"),
        ({"adapter": "no service"}, None, "service is not running"),
        ({"refuses": True}, None, "in range, but does not connect: Device .* close any app"),
        ({"mute": ["EEG"]}, None, "sends no EEG: it stays silent"),
    ],
)
def test_a_failed_start_says_what_was_seen_and_what_to_do(
    fake_muse, capfd, world, address, message
):
    fake = fake_muse(**world)
    before = psutil.Process().children()
    with pytest.raises(InputError, match=message), connect(address=address):
        pass
    assert psutil.Process().children() == before
    assert len(fake.events("connect")) == len(fake.events("disconnect"))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("seen", "message"),
    [
        (STRANGERS, r"no Muse .* 'Speaker\\x1b\[2J' .* 1 without .* Switch"),
        ([(NAME, ADDRESS), OTHER], f"More than one.*{NAME}.*77C0.*address:"),
    ],
)
def test_no_muse_or_several_give_a_list_of_what_is_in_range(seen, message):
    with pytest.raises(InputError, match=message):
        choose([Advertisement(*device) for device in seen], None)


@pytest.mark.parametrize("wanted", ["muses-77c0", "00:55:da:b9:77:c0"])
def test_a_name_or_an_address_picks_one_of_several(wanted):
    assert choose([Advertisement(NAME, ADDRESS), Advertisement(*OTHER)], wanted).name == OTHER[0]


@pytest.mark.slow
def test_what_a_model_does_not_send_is_left_out_and_said(fake_muse, capfd):
    fake = fake_muse(model="2016", mute=["AUX"], in_range=[(NAME, ADDRESS), OTHER])
    with connect(address=OTHER[1], ppg=True, motion=True) as connection:
        assert connection.eeg.channel_count() == 4
        assert [info.type() for info in connection.more] == ["ACC", "GYRO"]
        assert connection.notes == ("This Muse sends no PPG, so none is recorded.",)
    assert [entry["address"] for entry in fake.events("connect")] == [OTHER[1]]
    assert not fake.events("scan")
    assert (fake.commands()[-1], fake.events()[-1]["event"]) == ("h", "disconnect")
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_a_connection_that_hangs_does_not_hold_up_the_stop(fake_muse):
    fake = fake_muse(dropout="hang", dropout_s=(0.01, 1000))
    before = set(psutil.Process().children())
    with connect():
        fake.begin_faults()
        wait_until(lambda: len(fake.events("attempt")) == 2)
        (child,) = set(psutil.Process().children()) - before
        child.terminate()
        wait_until(lambda: child.status() == psutil.STATUS_ZOMBIE, timeout_s=10)


@pytest.mark.slow
def test_a_killed_session_frees_the_headset(fake_muse):
    fake = fake_muse()
    script = (
        "from flipmark.acquisition.devices.base import DeviceRequest\n"
        "from flipmark.acquisition.devices.muse.driver import MuseDriver\n"
        "with MuseDriver().connect(DeviceRequest('', 0)):\n"
        "    print('flowing', flush=True); input()"
    )
    with started("-c", script, program=[sys.executable], stdin=subprocess.PIPE) as session:
        read_until(session, "flowing")
        (child,) = children_of(session)
        session.kill()
        assert session.stdout.read() == ""  # Ends when the child, which shares the pipe, has.
    assert (fake.commands()[-1], fake.events()[-1]["event"]) == ("h", "disconnect")
    wait_until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)


def test_the_session_itself_loads_no_bluetooth_code():
    script = "import sys, flipmark.acquisition.devices.muse.driver; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "flipmark.acquisition.devices.muse.driver" in modules
    assert not {"muselsl", "bleak"} & set(modules)
