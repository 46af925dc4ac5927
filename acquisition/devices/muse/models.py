"""Makes muselsl's two headset classes hand over each packet with its counter.

muselsl connects, commands and decodes. Its own handlers are replaced, because they throw the
counter away, fill a lost channel with zeros and stamp by a fit that a lost packet shifts.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import bitstring
import numpy as np
from muselsl import athena, constants
from muselsl.muse import Muse

from flipmark.acquisition.devices.muse import athena_clock
from flipmark.acquisition.devices.muse.sensor import Sensor
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.acquisition.stamping.clock_fit import CRYSTAL_SPREAD, CRYSTAL_WINDOW_S
from flipmark.acquisition.stamping.packet_clock import Packet

_FIRST_EEG_HANDLE = 32
_FIRST_PPG_HANDLE = 56
_HANDLES_EACH = 3
_PPG_PRESET = "p50"


def _packet(counter: int, arrival_s: float, by_channel: Any) -> Packet:
    """Make a packet of values that are given channel by channel."""
    return Packet(counter, arrival_s, np.atleast_2d(np.asarray(by_channel, np.float32)).T)


class LegacyMuse(Muse):
    """Reads the Muse 2016, 2 and S, which have one Bluetooth characteristic for each channel."""

    model = "legacy"
    counter_bits = 16
    drift_spread, drift_window_s = CRYSTAL_SPREAD, CRYSTAL_WINDOW_S

    def has_sensor(self, kind: str) -> bool:
        """Tell whether the headset has a sensor of this type. The 2016 has no PPG."""
        return kind != "PPG" or self.device.has_characteristic(constants.MUSE_GATT_ATTR_PPG1)

    def stream_to(self, sensors: Mapping[str, Sensor]) -> None:
        """Start the headset, and send the packets of each type to its sensor."""
        self._sensors = sensors
        if "PPG" in sensors:
            self.select_preset(_PPG_PRESET)
        subscribe = {
            "EEG": self._subscribe_eeg,
            "PPG": self._subscribe_ppg,
            "ACC": self._subscribe_acc,
            "GYRO": self._subscribe_gyro,
        }
        for kind in sensors:
            subscribe[kind]()
        self.start()

    def _handle_eeg(self, handle: int, data: bytearray) -> None:
        """Pass on a packet of EEG."""
        channel = (handle - _FIRST_EEG_HANDLE) // _HANDLES_EACH
        self._forward("EEG", self._unpack_eeg_channel, data, channel=channel)

    def _handle_ppg(self, handle: int, data: bytearray) -> None:
        """Pass on a packet of the pulse sensor."""
        channel = (handle - _FIRST_PPG_HANDLE) // _HANDLES_EACH
        self._forward("PPG", self._unpack_ppg_channel, data, channel=channel)

    def _handle_acc(self, handle: int, data: bytearray) -> None:
        """Pass on a packet of the accelerometer."""
        scale = constants.MUSE_ACCELEROMETER_SCALE_FACTOR
        self._forward("ACC", self._unpack_imu_channel, data, scale)

    def _handle_gyro(self, handle: int, data: bytearray) -> None:
        """Pass on a packet of the gyroscope."""
        self._forward("GYRO", self._unpack_imu_channel, data, constants.MUSE_GYRO_SCALE_FACTOR)

    def _forward(
        self, kind: str, unpack: Callable[..., Any], *arguments: Any, channel: int | None = None
    ) -> None:
        """Decode a packet, note its arrival, and hand it to its sensor."""
        arrival_s = lsl_clock_s()
        with suppress(bitstring.ReadError):  # A cut packet is a lost one.
            counter, values = unpack(*arguments)
            self._sensors[kind].receive(_packet(counter, arrival_s, values), channel)


class AthenaMuse(athena.Athena):
    """Reads the Muse S Athena, whose sensors share packets but number their own blocks."""

    model = "athena"
    counter_bits = 8
    drift_spread, drift_window_s = athena_clock.OSCILLATOR_SPREAD, athena_clock.OSCILLATOR_WINDOW_S
    _sensors: Mapping[str, Sensor] = {}  # It is subscribed from the moment that it connects.

    def has_sensor(self, kind: str) -> bool:
        """Tell whether the headset has a sensor of this type, which it always has."""
        return True

    def stream_to(self, sensors: Mapping[str, Sensor]) -> None:
        """Start the headset, and send the blocks of each type to its sensor."""
        self._clock = athena_clock.AthenaClock()
        for sensor in sensors.values():
            sensor.use_clock(self._clock.to_lsl_s)
        self._sensors = sensors
        self.start()

    def keep_alive(self) -> None:
        """Keep the headset from falling asleep."""
        self._write_cmd_str("s")  # muselsl knows no keep-alive for it; this asks for its status.

    def _handle_data(self, handle: int, data: bytearray) -> None:
        """Split what has arrived into blocks, and hand each to its sensor."""
        arrival_s = lsl_clock_s()
        for framed in athena.split_packets(data) if self._sensors else ():
            blocks = list(athena.iter_sensor_blocks(framed))
            times_s = athena_clock.block_times_s(framed, [len(block) for *_, block in blocks])
            if not blocks or not (own_s := self._clock.own_times_s(times_s, arrival_s)):
                continue
            for (tag, number, block), time_s in zip(blocks, own_s, strict=True):
                for kind, values in self._decode(tag, block).items():
                    if kind in self._sensors:
                        counter = number % 2**self.counter_bits
                        self._sensors[kind].receive(_packet(counter, time_s, values))

    def _decode(self, tag: int, block: bytes) -> dict[str, Any]:
        """Return a block's values by the sensor's type, or nothing if it is cut or unwanted."""
        kind, channel_count, sample_count, _, byte_count, _ = athena.get_sensor_config(tag)
        if len(block) < byte_count:
            return {}
        if kind == "eeg":
            eeg = athena.decode_eeg(block, channel_count, sample_count)
            return {"EEG": eeg[: constants.MUSE_ATHENA_NB_EEG_CHANNELS]}
        if kind == "acc_gyro" and "ACC" in self._sensors:
            acceleration, rotation = athena.decode_acc_gyro(block, sample_count)
            return {"ACC": acceleration, "GYRO": rotation}
        if kind == "optics" and "PPG" in self._sensors:
            decoded = athena.decode_optics(block, tag, channel_count, sample_count)
            sent = [athena.optics_canonical_index(tag, i) for i in range(channel_count)]
            optics = np.full_like(decoded, np.nan)
            optics[sent] = decoded[sent]
            return {"PPG": optics}
        return {}


Headset = LegacyMuse | AthenaMuse
