"""Takes one sensor's packets to its LSL outlet, which outlasts every reconnection."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pylsl
from muselsl.stream_descriptor import StreamDescriptor

from flipmark.acquisition.devices.muse.packets import ChannelJoiner
from flipmark.acquisition.lsl import lsl_clock_s, open_outlet, outlet_uid
from flipmark.acquisition.recorder.receiver import Samples
from flipmark.acquisition.stamping.packet_clock import Packet, PacketClock, rising
from flipmark.streams import Channel, StreamHeader

_SCALP_CHANNELS = 4
_MOTION = {"ACC": "accelerometer", "GYRO": "gyroscope"}
_MOTION_SPREAD = 0.01  # 52 Hz is a round figure for a chip that keeps its own time.


class Sensor:
    """Joins and stamps one sensor's packets, and publishes them as a stream."""

    def __init__(
        self, descriptor: StreamDescriptor, counter_bits: int, drift_spread: float, window_s: float
    ) -> None:
        self.type: str = descriptor.stype
        self.last_arrival_s = -math.inf
        self._to_lsl_s: Callable[[float], float] = lambda stamp_s: 0.0
        self._last_stamp_s = -math.inf
        self._descriptor = descriptor
        self._joiner = ChannelJoiner(descriptor.n_channels)
        is_motion = self.type in _MOTION
        spread = _MOTION_SPREAD if is_motion else drift_spread
        self._clock = PacketClock(
            descriptor.rate, counter_bits, spread, window_s, holds_longest=is_motion
        )
        self._has_sent = np.zeros(descriptor.n_channels, bool)
        self._columns: list[int] = []
        self._outlet: pylsl.StreamOutlet | None = None

    @property
    def is_flowing(self) -> bool:
        """Tell whether any packet has been stamped yet."""
        return bool(self._has_sent.any())

    def use_clock(self, to_lsl_s: Callable[[float], float]) -> None:
        """Take the packets from now on as timed by another clock, with what turns it into LSL's."""
        self._clock.start_new_clock()
        self._to_lsl_s = to_lsl_s

    def receive(self, packet: Packet, channel: int | None = None) -> None:
        """Take a packet that holds every channel, or else the one named."""
        self.last_arrival_s = lsl_clock_s()
        for whole in [packet] if channel is None else self._joiner.add(channel, packet):
            self._push(self._clock.add(whole))

    def disconnect(self) -> None:
        """Send out all that is held, since the connection is over."""
        for packet in self._joiner.flush():
            self._push(self._clock.add(packet))
        self._push(self._clock.disconnect())

    def publish(self, token: str) -> str:
        """Open the outlet with the channels that have sent something, and return its uid."""
        # Not every model sends AUX or all optical channels, and they would be one endless gap.
        always = _SCALP_CHANNELS if self.type == "EEG" else 0
        self._columns = [i for i, has_sent in enumerate(self._has_sent) if has_sent or i < always]
        # muselsl says mmHg, but PPG is the raw count of a light sensor.
        unit = "a.u." if self.type == "PPG" else self._descriptor.unit
        labels = [self._descriptor.channel_names[column] for column in self._columns]
        channels = tuple(Channel(text, unit, _MOTION.get(self.type, self.type)) for text in labels)
        self._outlet = open_outlet(
            StreamHeader(
                "Muse",
                self.type,
                len(channels),
                self._descriptor.rate,
                "float32",
                source_id=f"Muse-{self.type}-{token}",
                channels=channels,
                desc={"manufacturer": "Muse"},
            )
        )
        return outlet_uid(self._outlet)

    def _push(self, packets: Sequence[Samples]) -> None:
        """Send stamped packets or, before there is an outlet, note which channels they fill."""
        for packet in packets:
            if self._outlet is None:
                self._has_sent |= ~np.isnan(packet.values[0])
            else:
                values = np.ascontiguousarray(packet.values[:, self._columns])
                stamps_s = packet.stamps_s + self._to_lsl_s(packet.stamps_s[-1])
                stamps_s = rising(stamps_s, self._last_stamp_s, 1 / self._descriptor.rate)
                self._last_stamp_s = float(stamps_s[-1])
                self._outlet.push_chunk(values, stamps_s.tolist())
