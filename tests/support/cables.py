"""Boxes at the far end of a pseudo-terminal, and an amplifier that stores their pulses."""

import os
import select
import struct
import threading
from pathlib import Path

import mne
import numpy as np
import pytest
from pylsl import local_clock

from tests.support.biosemi import write_bdf

CHANNELS = ["Fz", "Cz", "Pz", "Oz"]


class SerialBox:
    """Notes each byte with its time. Its port is a link, which is gone while it is unplugged."""

    def __init__(self, folder, name="ttyUSB0"):
        if os.name != "posix":
            pytest.skip("there are no pseudo-terminals here")
        self.port, self.arrivals = str(Path(folder, name)), []
        self.plug_in()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.unplug()

    @property
    def levels(self):
        return [level for _, level in self.arrivals]

    @property
    def pulses(self):
        return [(at_s, level) for at_s, level in self.arrivals if level]

    def plug_in(self):
        import tty

        self._own, self._port = os.openpty()
        tty.setraw(self._port)
        Path(self.port).symlink_to(os.ttyname(self._port))
        self._is_out = threading.Event()
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def unplug(self):
        if not self._is_out.is_set():
            self._is_out.set()
            self._reader.join()
            Path(self.port).unlink()
            os.close(self._own)
            os.close(self._port)

    def send(self, data):
        os.write(self._own, data)

    def _read(self):
        while select.select([self._own], [], [], 0.02)[0] or not self._is_out.is_set():
            if select.select([self._own], [], [], 0)[0]:
                self._take(os.read(self._own, 256), local_clock())

    def _take(self, data, at_s):
        self.arrivals += [(at_s, byte) for byte in data]


class CedrusBox(SerialBox):
    """Answers XID's commands. A command that it does not know stays in `unread`."""

    def __init__(self, folder, generation=b"2", product=b"2"):
        self.unread, self.commands = b"", []
        self._answers = {b"_c1": b"_xid0", b"_d2": product, b"_d4": generation}
        self._lengths = {b"mp": 6, b"mh": 4} if generation == b"2" else {b"a10": 3, b"ah": 4}
        self._lengths |= dict.fromkeys(self._answers, 3)
        super().__init__(folder)

    def press(self, button, timer_ms, down=True):
        self.send(struct.pack("<cBI", b"k", (button % 8) << 5 | 0x10 * down, timer_ms))

    def _take(self, data, at_s):
        self.unread += data
        while name := next((n for n in self._lengths if self.unread.startswith(n)), None):
            if len(self.unread) < (length := self._lengths[name]):
                return
            command, self.unread = self.unread[:length], self.unread[length:]
            self.commands.append(command)
            if name in self._answers:
                self.send(self._answers[name])
            elif name.endswith(b"h"):
                self.arrivals.append((at_s, int.from_bytes(command[2:], "little")))


def write_amplifier_file(path, pulses, seconds, rate_hz=500, waves_s=(), seed=0):
    """`pulses` are (second, code). A wave of 10 µV peaks 300 ms after each of `waves_s`."""
    times_s = np.arange(round(seconds) * rate_hz) / rate_hz
    eeg_uv = np.random.default_rng(seed).normal(0, 3, (len(CHANNELS), times_s.size))
    for onset_s in waves_s:
        near = slice(max(0, int(onset_s * rate_hz)), max(0, int((onset_s + 0.6) * rate_hz)))
        eeg_uv[2, near] += 10 * np.exp(-(((times_s[near] - onset_s - 0.3) / 0.05) ** 2) / 2)
    # A pulse shows at the first sample after it.
    samples = {
        int(np.ceil(at_s * rate_hz)): code for at_s, code in pulses if 0 < at_s < times_s[-5]
    }
    if path.suffix == ".bdf":
        signals = {label: (row, "uV") for label, row in zip(CHANNELS, eeg_uv, strict=True)}
        return write_bdf(path, signals, rate_hz, {n / rate_hz: code for n, code in samples.items()})
    raw = mne.io.RawArray(eeg_uv / 1e6, mne.create_info(CHANNELS, rate_hz, "eeg"), verbose="error")
    labels = [
        f"Stimulus/S{code:3d}" if path.suffix == ".vhdr" else str(code) for code in samples.values()
    ]
    raw.set_annotations(mne.Annotations(np.array(list(samples)) / rate_hz, 0, labels))
    if path.suffix == ".fif":
        raw.save(path, verbose="error")
    else:
        raw.export(path, verbose="error")
    return path
