import struct
import sys
from contextlib import closing

import numpy as np
import pytest

from flipmark.acquisition.cables.buttons import ButtonBox
from flipmark.acquisition.cables.cedrus import CedrusPort, CedrusPresses
from flipmark.acquisition.cables.ports import ParallelPort, SerialPort
from flipmark.acquisition.cables.pulses import PulseSender
from flipmark.errors import InputError
from tests.support.cables import CedrusBox, SerialBox
from tests.support.commands import wait_until


def sender(port, pulse_s, sent=None):
    return closing(PulseSender(port, pulse_s, lambda code, at_s: sent is None or sent.append(code)))


def test_every_byte_passes_unchanged_and_is_followed_by_a_zero(tmp_path):
    with SerialBox(tmp_path) as box, closing(SerialPort(box.port, 115200)) as port:
        with sender(port, 0.0002) as pulses:
            for code in range(1, 256):
                pulses.send(code, can_wait=True)
        wait_until(lambda: len(box.levels) == 511)
    assert box.levels == [0, *(level for code in range(1, 256) for level in (code, 0))]


def test_a_code_cuts_a_pulse_short_unless_it_can_wait(tmp_path):
    with SerialBox(tmp_path) as box, closing(SerialPort(box.port, 115200)) as port:
        with sender(port, 0.1, sent := []) as pulses:
            pulses.send(1)
            pulses.send(9, can_wait=True)
            pulses.send(2)
            assert sent == [1, 2]  # Neither call has waited.
        wait_until(lambda: len(box.levels) == 7)
    assert box.levels == [0, 1, 0, 2, 0, 9, 0]
    assert box.arrivals[5][0] - box.arrivals[0][0] >= 0.15


@pytest.mark.slow
def test_a_port_that_is_pulled_out_is_noticed_unused_and_taken_back(tmp_path):
    with (
        SerialBox(tmp_path) as box,
        closing(SerialPort(box.port, 115200)) as port,
        sender(port, 0.001, sent := []) as pulses,
    ):
        box.unplug()
        wait_until(lambda: port.is_lost)
        pulses.send(1)
        box.plug_in()
        wait_until(lambda: not port.is_lost)
        pulses.send(2)
        wait_until(lambda: box.pulses)
    assert sent == [level for _, level in box.pulses] == [2]


def test_a_port_that_is_missing_or_in_use_is_refused_with_the_remedy(tmp_path):
    with pytest.raises(InputError, match=r"no port .*nothing\. Plug .* This computer"):
        SerialPort(str(tmp_path / "nothing"), 115200)
    with (
        SerialBox(tmp_path) as box,
        closing(SerialPort(box.port, 115200)),
        pytest.raises(InputError, match="Close any other program"),
    ):
        SerialPort(box.port, 115200)


@pytest.mark.parametrize(("generation", "set_up"), [(b"2", b"mp\0\0\0\0"), (b"1", b"a10")])
def test_a_cedrus_box_is_set_up_and_sent_its_own_commands(tmp_path, generation, set_up):
    with CedrusBox(tmp_path, generation) as box, closing(CedrusPort(box.port, 115200)) as port:
        with sender(port, 0.001) as pulses:
            pulses.send(200)
        wait_until(lambda: len(box.levels) == 3)
    assert (box.levels, box.unread) == ([0, 200, 0], b"")
    assert set_up in box.commands


def test_another_box_is_not_taken_for_a_cedrus(tmp_path):
    with SerialBox(tmp_path) as box, pytest.raises(InputError, match="no Cedrus box answers"):
        CedrusPort(box.port, 9600)


def test_a_pads_presses_are_timed_by_its_own_clock_through_usb_delays_and_a_restart():
    random, decode = np.random.default_rng(0), CedrusPresses()
    pressed_s = 50 + np.cumsum(random.uniform(0.3, 1.5, 400))
    zeros_s = np.where(np.arange(400) < 200, 3.0, pressed_s[199] + 0.1)
    errors_ms = []
    for at_s, zero_s in zip(pressed_s, zeros_s, strict=True):
        packet = struct.pack("<cBI", b"k", 0x10 | 3 << 5, round(1000.05 * (at_s - zero_s)))
        arrival_s = at_s + random.uniform(0.001, 0.016)
        assert decode(b"?" + packet[:2], arrival_s) == []
        ((button, stamp_s),) = decode(packet[2:], arrival_s)
        assert button == 3
        errors_ms.append(1000 * (stamp_s - at_s))
    assert 0 < np.median(errors_ms) < 4  # Their arrivals are 8.5 ms late.
    assert max(errors_ms) < 16


def test_a_serial_box_names_its_buttons_by_character_or_byte(tmp_path):
    with SerialBox(tmp_path) as box, closing(SerialPort(box.port, 115200)) as port:
        buttons, pressed = ButtonBox(port), []
        box.send(b"1a\x02\x00\x80")
        wait_until(lambda: pressed.extend(buttons.take_presses()) or len(pressed) == 4)
    assert [button for button, _ in pressed] == ["1", "a", "2", "128"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it fakes Linux's driver")
@pytest.mark.filterwarnings("ignore")  # pyparallel is old.
def test_a_parallel_port_gets_each_code_through_the_kernels_call(tmp_path, monkeypatch):
    from parallel import parallelppdev

    written = []

    def ioctl(file, request, argument=b""):
        if request == parallelppdev.PPWDATA:
            written.append(argument[0])
        return argument

    with pytest.raises(InputError, match="modprobe ppdev"):
        ParallelPort(str(tmp_path / "parport0"))
    (tmp_path / "parport0").touch()
    monkeypatch.setattr("fcntl.ioctl", ioctl)
    with closing(ParallelPort(str(tmp_path / "parport0"))) as port, sender(port, 0.001) as pulses:
        pulses.send(129)
    assert written[-3:] == [0, 129, 0]
