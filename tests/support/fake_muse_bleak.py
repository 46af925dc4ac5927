"""Stands in for the `bleak` package, with Muse headsets in range. See fake_muse.py.

Its headsets sample in real time on LSL's clock, and write each sample's number into its values.
"""

import asyncio
import json
import random
import struct
from pathlib import Path
from types import SimpleNamespace

from pylsl import local_clock

_FOLDER = Path(__file__).parent
_WORLD = SimpleNamespace(**json.loads((_FOLDER / "world.json").read_text()))
_RANDOM = random.Random(1)
_EEG = {"AUX": (0x07, 43), "TP10": (0x06, 40), "AF8": (0x05, 37), "TP9": (0x03, 31)}
_EEG["AF7"] = (0x04, 34)
_PPG = [(0x0F, 55), (0x10, 58), (0x11, 61)]
_CONTROL, _GYRO, _ACC, _ATHENA = (0x01, 13), (0x09, 19), (0x0A, 22), (0x13, 70)
_origin_s = None  # When sample 0 was taken.
_faults_from_s = None


class BleakError(Exception):
    pass


exc = SimpleNamespace(BleakError=BleakError, BleakDeviceNotFoundError=BleakError)


def _log(event, **more):
    with (_FOLDER / "log.jsonl").open("a") as log:
        log.write(json.dumps({"event": event, "at_s": local_clock(), **more}) + "\n")


def _uuid(role):
    return f"273e00{role[0]:02x}-4c4d-454d-96be-f03bac821358"


def _require_adapter():
    if _WORLD.adapter == "none":
        raise BleakError("No Bluetooth adapters found.", 1)
    if _WORLD.adapter == "no service":
        raise FileNotFoundError(2, "No such file or directory")


def _fault_time_s():
    """Seconds since the test began the faults; None before."""
    global _faults_from_s
    if _faults_from_s is None and (_FOLDER / "begin").exists():
        _faults_from_s = float((_FOLDER / "begin").read_text())
    return None if _faults_from_s is None else local_clock() - _faults_from_s


def _in_dropout():
    now_s = _fault_time_s()
    return bool(_WORLD.dropout_s and now_s and _WORLD.dropout_s[0] <= now_s < _WORLD.dropout_s[1])


def _code(channel, sample):
    """Two channels carry the sample number's low bits and two its high bits."""
    return {"TP9": sample % 4096, "AF8": sample % 4096, "AUX": 2148}.get(channel, sample // 4096)


def _pack(values, bits, order):
    ordered = values if order == "little" else values[::-1]
    number = sum(value << bits * place for place, value in enumerate(ordered))
    return number.to_bytes(len(values) * bits // 8, order)


class BleakScanner:
    @staticmethod
    async def discover(timeout):
        _require_adapter()
        _log("scan")
        return [SimpleNamespace(name=name, address=address) for name, address in _WORLD.in_range]


class BleakClient:
    def __init__(self, address, timeout):
        self.address = address
        self.is_connected = False
        self._listeners = {}
        self._senders = []
        self._commanded_s = local_clock()
        roles = [_CONTROL, _ATHENA, (0x14, 73)]
        if _WORLD.model != "athena":
            roles = [_CONTROL, *_EEG.values(), _ACC, _GYRO, *_PPG * (_WORLD.model != "2016")]
        self._roles = {_uuid(r): SimpleNamespace(uuid=_uuid(r), handle=r[1]) for r in roles}
        self.services = [SimpleNamespace(characteristics=list(self._roles.values()))]

    async def connect(self):
        _require_adapter()
        _log("attempt")
        if _in_dropout() and _WORLD.dropout == "hang":
            await asyncio.Event().wait()
        if _in_dropout() or _WORLD.refuses or self.address not in dict(_WORLD.in_range).values():
            raise BleakError(f"Device with address {self.address} was not found.")
        self.is_connected = True
        _log("connect", address=self.address)

    async def disconnect(self):
        if self.is_connected:
            _log("disconnect")
        self.is_connected = False
        self._halt()

    async def start_notify(self, uuid, callback):
        if uuid not in self._roles:
            raise BleakError(f"Characteristic {uuid} was not found!")
        self._listeners[uuid] = callback

    async def write_gatt_char(self, characteristic, data, response):
        if not self.is_connected:
            raise BleakError("Not connected")
        assert characteristic in (_CONTROL[1], _uuid(_CONTROL))
        command = bytes(data[1:-1]).decode()
        _log("command", text=command)
        self._commanded_s = local_clock()
        if command == "h":
            self._halt()
        elif command == ("dc001" if _WORLD.model == "athena" else "d") and not self._senders:
            self._start()

    def _halt(self):
        while self._senders:
            self._senders.pop().cancel()

    def _start(self):
        global _origin_s
        restarts = _origin_s is not None and _WORLD.counter_restarts
        if _origin_s is None:
            _origin_s = local_clock()
            _log("origin", origin_s=_origin_s)
        sensors = {
            "EEG": (self._send_eeg, 256, 12),
            "PPG": (self._send_ppg, 64, 6),
            "motion": (self._send_motion, 52, 3),
        }
        if _WORLD.model == "athena":
            sensors = {
                "EEG": (self._send_athena_eeg, 256, 2),
                "PPG": (self._send_athena_optics, 64, 2),
                "motion": (self._send_athena_motion, 52, 3),
            }
        self._senders = [
            asyncio.create_task(self._run(*sensor, restarts))
            for kind, sensor in sensors.items()
            if kind not in _WORLD.mute
        ]

    async def _run(self, send, rate_hz, size, restarts):
        rate_hz *= 1 + _WORLD.drift
        first = int((local_clock() - _origin_s) * rate_hz)
        if not restarts:
            first -= first % size
        counter = 0 if restarts else _WORLD.first_counter + first // size
        late_s = _WORLD.first_late_s
        while local_clock() - self._commanded_s < _WORLD.idle_timeout_s:
            await asyncio.sleep(_origin_s + (first + size - 1) / rate_hz + late_s - local_clock())
            if _in_dropout():
                self.is_connected = _WORLD.dropout == "silence"
                return
            send(counter, range(first, first + size))
            first, counter = first + size, counter + 1
            # The radio: mostly a few milliseconds late, and now and then a burst.
            late_s = max(0.0, _RANDOM.uniform(-0.008, 0.015))
            late_s += 0.12 * (_RANDOM.random() < 0.4 * size / rate_hz)

    def _notify(self, role, data):
        if listener := self._listeners.get(_uuid(role)):
            listener(self._roles[_uuid(role)], bytearray(data))

    def _send_eeg(self, counter, samples):
        lost = _WORLD.lost.get(str(counter), [])
        for channel, role in _EEG.items():
            codes = [_code(channel, sample) for sample in samples]
            data = struct.pack(">H", counter % 65536) + _pack(codes, 12, "big")
            if f"half of {channel}" in lost:
                self._notify(role, data[:10])
            elif not {channel, "all"} & {*lost, *_WORLD.mute}:
                self._notify(role, data)

    def _send_ppg(self, counter, samples):
        for channel, role in enumerate(_PPG):
            codes = [sample + 100_000 * channel for sample in samples]
            self._notify(role, struct.pack(">H", counter % 65536) + _pack(codes, 24, "big"))

    def _send_motion(self, counter, samples):
        codes = [code for sample in samples for code in (sample, -1000, 16384)]
        for role in (_ACC, _GYRO):
            self._notify(role, struct.pack(">H9h", counter % 65536, *codes))

    def _send_block(self, tag, counter, block, taken_s):
        clock_ms, after_us = divmod(round(1e6 * (1.7e9 + taken_s / (1 + _WORLD.drift))), 1000)
        header = struct.pack("<BH", 14 + len(block), _RANDOM.randrange(9))
        header += clock_ms.to_bytes(6, "little") + bytes([tag, counter % 256])
        header += after_us.to_bytes(3, "little")
        self._notify(_ATHENA, header + block)

    def _send_athena_eeg(self, counter, samples):
        channels = ["TP9", "AF7", "AF8", "TP10", *["AUX"] * 4]
        codes = [_code(channel, sample) for sample in samples for channel in channels]
        if str(counter) not in _WORLD.lost:
            self._send_block(0x12, counter, _pack(codes, 14, "little"), samples[-1] / 256)

    def _send_athena_optics(self, counter, samples):
        codes = [sample + 100_000 * channel for sample in samples for channel in range(8)]
        self._send_block(0x35, counter, _pack(codes, 20, "little"), samples[-1] / 64)

    def _send_athena_motion(self, counter, samples):
        codes = [code for sample in samples for code in (sample, -1000, 16384) * 2]
        self._send_block(0x47, counter, struct.pack("<18h", *codes), samples[-1] / 52)
