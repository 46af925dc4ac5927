"""Finds the headset, publishes its streams and keeps it connected, in a process of its own."""

import logging
import time
import uuid
from collections.abc import Callable
from contextlib import suppress

from flipmark.acquisition.child import ParentLink
from flipmark.acquisition.devices.muse import choosing
from flipmark.acquisition.devices.muse.bluetooth import Bluetooth, Stopped, reason_of
from flipmark.acquisition.devices.muse.models import Headset
from flipmark.acquisition.devices.muse.sensor import Sensor
from flipmark.acquisition.lsl import LINGER_S, lsl_clock_s
from flipmark.errors import InputError

_KEEP_ALIVE_EVERY_S = 5.0
_SILENCE_S = 2.0
_FIRST_PACKET_S = 4.0
_FIRST_STAMPS_S = 8.0
_RETRY_S = 0.5
_FIRST_ATTEMPTS = 2  # A first connection often fails for no lasting reason.

_log = logging.getLogger(__name__)


def stream_muse(link: ParentLink, wanted: str | None, ppg: bool, motion: bool) -> None:
    """Publish a Muse's sensors on LSL until the session stops it."""
    kinds = ["EEG", *["PPG"] * ppg, *["ACC", "GYRO"] * motion]
    bluetooth = Bluetooth(link.stopping)
    with suppress(Stopped):
        name, headset = _find(bluetooth, wanted)
        reconnector = _Reconnector(bluetooth, headset, kinds)
        try:
            flowing = reconnector.start()
            token = uuid.uuid4().hex[:12]  # Not the address, which would identify the headset.
            link.report(
                ready=True,
                name=name,
                uids=[flowing[kind].publish(token) for kind in flowing],
                details={"model": headset.model},
                notes=[
                    f"This Muse sends no {kind}, so none is recorded."
                    for kind in kinds
                    if kind not in flowing
                ],
            )
            reconnector.keep_connected()
        finally:
            reconnector.disconnect()
            time.sleep(LINGER_S)


def count_in_range(link: ParentLink) -> None:
    """Scan once, and report how many devices and how many Muses were seen."""
    with suppress(Stopped):
        seen = Bluetooth(link.stopping).scan()
        link.report(ready=True, devices=len(seen), muses=sum(each.is_muse for each in seen))


def _find(bluetooth: Bluetooth, wanted: str | None) -> tuple[str, Headset]:
    """Connect to the wanted headset, or to the only one in range, and return it with its name."""
    if wanted and choosing.is_address(wanted):
        with suppress(Exception):  # Saves the scan. If it fails, the scan shows why.
            return wanted, bluetooth.connect(wanted)
    seen = bluetooth.scan()
    if not choosing.candidates(seen, wanted):
        seen = list({device.address: device for device in seen + bluetooth.scan()}.values())
    chosen = choosing.choose(seen, wanted)
    name = chosen.name or chosen.address
    for _ in range(_FIRST_ATTEMPTS):
        try:
            return name, bluetooth.connect(chosen.address)
        except Exception as error:  # Each system's Bluetooth stack has errors of its own.
            reason = reason_of(error)
    raise InputError(f"{name!r} is in range, but does not connect: {reason}. {choosing.WAKE_IT}")


class _Reconnector:
    """Feeds the same sensors from one connection after another."""

    def __init__(self, bluetooth: Bluetooth, headset: Headset, kinds: list[str]) -> None:
        self._bluetooth = bluetooth
        self._headset = headset
        self._is_open = True
        described = {entry.stype: entry for entry in headset.stream_descriptors()}
        self._sensors = {
            kind: Sensor(
                described[kind], headset.counter_bits, headset.drift_spread, headset.drift_window_s
            )
            for kind in kinds
            if headset.has_sensor(kind)
        }

    def start(self) -> dict[str, Sensor]:
        """Start the headset, and return the sensors that do send, the EEG first."""
        deadline_s = lsl_clock_s() + _FIRST_STAMPS_S
        sensors = self._sensors.values()
        try:
            self._headset.stream_to(self._sensors)
            self._listen(lambda: lsl_clock_s() > deadline_s or all(s.is_flowing for s in sensors))
            reason = "it stays silent"
        except Exception as error:
            reason = reason_of(error)
        for sensor in sensors:
            if not sensor.is_flowing:
                sensor.disconnect()  # It may have sent packets, which are still held.
        if not self._sensors["EEG"].is_flowing:
            raise InputError(
                f"The Muse connected, but sends no EEG: {reason}. Take it off the charger, "
                "switch it off and on, and try again."
            )
        return {sensor.type: sensor for sensor in sensors if sensor.is_flowing}

    def keep_connected(self) -> None:
        """Receive packets, and reconnect after every loss, until Stopped is raised."""
        while True:
            try:
                if not self._is_open:
                    self._headset = self._bluetooth.connect(
                        self._headset.address, type(self._headset)
                    )
                    self._is_open = True
                    self._headset.stream_to(self._sensors)
                self._listen(lambda: False)
            except Exception as error:  # Whatever the stack raises, the remedy is to connect anew.
                _log.info("Connecting again, since: %s.", reason_of(error))
            self.disconnect()
            retry_s = lsl_clock_s() + _RETRY_S
            while lsl_clock_s() < retry_s:
                self._bluetooth.listen()

    def disconnect(self) -> None:
        """Release the headset, and send out the packets that the sensors still hold."""
        if self._is_open:
            self._is_open = False
            self._bluetooth.disconnect(self._headset)
        for sensor in self._sensors.values():
            sensor.disconnect()

    def _listen(self, is_done: Callable[[], bool]) -> None:
        """Receive packets until `is_done`, or raise an Exception when the connection is lost."""
        keep_alive_s = lsl_clock_s()
        grace_s = lsl_clock_s() + _FIRST_PACKET_S
        while not is_done():
            now_s = lsl_clock_s()  # Read first, so that our own stall is not taken for silence.
            self._bluetooth.listen()
            if not self._bluetooth.is_connected(self._headset):
                raise ConnectionError("it disconnected")
            if now_s > max(grace_s, self._sensors["EEG"].last_arrival_s + _SILENCE_S):
                raise ConnectionError("it stays silent")
            if now_s >= keep_alive_s:
                self._headset.keep_alive()
                keep_alive_s = now_s + _KEEP_ALIVE_EVERY_S
