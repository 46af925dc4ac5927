"""Gives each sample its time, from its packet's counter and from when packets arrive."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.acquisition.recorder.receiver import Samples
from flipmark.acquisition.stamping.clock_fit import CRYSTAL_SPREAD, CRYSTAL_WINDOW_S, ClockFit

_SHORTEST_HOLD_S = 1.0
_LONGEST_HOLD_S = 3.0
_PROMPT_S = 0.002  # A hold ends early once several packets lie this close to their line.
_PROMPT_PACKETS = 3
_EARLY_S = 0.1  # Further from the line than these two, a counter that skipped is in doubt.
_LATE_S = 0.5
_LATE_FOR_S = 10.0  # No backlog lasts this long: the counter must have missed some time.
_RAN_ON_S = 0.01  # A new connection's packets this close to the old line belong to it.
_JUMP_S = 1.0
_STALE_PACKETS = 4


@dataclass(frozen=True, slots=True, eq=False)
class Packet:
    """Holds the samples that a sensor sent together, with their counter and their arrival."""

    counter: int
    arrival_s: float
    values: NDArray[Any]  # (n_samples, n_channels); NaN where a channel did not arrive.


class PacketClock:
    """Stamps one sensor's packets, and reads no clock but their arrival times.

    The counter says where a packet belongs, and the promptest arrivals say when that was.
    Packets pass straight through, except at the start of a connection and after a jump of the
    counter: then they are held until enough have come to show where the line lies.

    With `holds_longest`, each connection's first packets are held for as long as any may be. That
    is for a sensor whose rate is so uncertain that a short backlog could pass for a fast clock.
    """

    def __init__(
        self,
        rate_hz: float,
        counter_bits: int,
        drift_spread: float = CRYSTAL_SPREAD,
        window_s: float = CRYSTAL_WINDOW_S,
        *,
        holds_longest: bool = False,
    ) -> None:
        self._sample_s = 1 / rate_hz
        self._modulus = 2**counter_bits
        self._drift_spread, self._window_s = drift_spread, window_s
        self._holds_longest = holds_longest
        self._is_first_hold = True  # Of a connection.
        self._packet_s = 0.0
        self._line: ClockFit | None = None
        self._drift = 0.0  # Of the last line that was forgotten.
        self._previous: Packet | None = None  # None at the start of a connection.
        self._number = 0  # The previous packet's counter, unwrapped.
        self._held: list[tuple[int, Packet]] = []
        self._counter_may_restart = True
        self._late_since_s = math.inf
        self._last_stamp_s = -math.inf

    def add(self, packet: Packet) -> list[Samples]:
        """Take a packet, and return those that can now be stamped, in order.

        A repeat is dropped.
        """
        self._packet_s = len(packet.values) * self._sample_s
        step = (packet.counter - self._number) % self._modulus
        ready = []
        if self._previous is None:
            step = step or self._modulus
        elif step != 1:
            waited_s = packet.arrival_s - self._previous.arrival_s
            if waited_s < _JUMP_S and (step == 0 or step > self._modulus - _STALE_PACKETS):
                return []
            step = step or self._modulus
            if abs(step * self._packet_s - waited_s) > _JUMP_S:
                ready = self._release()  # What is held cannot be counted on from.
        self._previous = packet
        self._number += step

        if not self._held and self._fits_line(packet, skipped=step != 1):
            return [*ready, *self._stamp([(self._number, packet)])]
        self._held.append((self._number, packet))
        return ready + self._release() if self._has_held_enough() else ready

    def disconnect(self) -> list[Samples]:
        """Stamp and return what is held. The next packet's counter may restart, or run on."""
        ready = self._release()
        self._previous = None
        self._counter_may_restart = self._is_first_hold = True
        return ready

    def start_new_clock(self) -> None:
        """Forget where the line lies, but not its slope: arrivals are now on another clock."""
        self._drift = self._line.drift if self._line else self._drift
        self._line, self._last_stamp_s = None, -math.inf

    def _fits_line(self, packet: Packet, skipped: bool) -> bool:
        """Tell whether a packet can be stamped at once, by the line that is already known."""
        if self._line is None or self._counter_may_restart:
            return False
        late_s = self._late_s(self._line, self._number, packet)
        if late_s <= _LATE_S:
            self._late_since_s = math.inf
        else:
            self._late_since_s = min(self._late_since_s, packet.arrival_s)
            if packet.arrival_s - self._late_since_s > _LATE_FOR_S:
                self._counter_may_restart = True
                return False
        return not skipped or -_EARLY_S <= late_s <= _LATE_S

    def _has_held_enough(self) -> bool:
        """Tell whether the held packets show where the line lies, or can wait no longer."""
        held_s = self._held[-1][1].arrival_s - self._held[0][1].arrival_s
        may_end_early = not (self._holds_longest and self._is_first_hold)
        if not (may_end_early and _SHORTEST_HOLD_S <= held_s < _LONGEST_HOLD_S):
            return held_s >= _LONGEST_HOLD_S
        line = self._new_line()
        for number, packet in self._held:
            line.add(number * self._packet_s, packet.arrival_s)
        prompt = sum(self._late_s(line, *entry) < _PROMPT_S for entry in self._held)
        return prompt >= _PROMPT_PACKETS

    def _release(self) -> list[Samples]:
        """Stamp the held packets, by the old line if they lie on it, and else by a new one."""
        held, self._held = self._held, []
        if not held:
            return []
        wraps = self._unseen_wraps(held)
        if wraps is None:
            self._line = self._new_line()
        else:
            held = [(number + wraps * self._modulus, packet) for number, packet in held]
            self._number += wraps * self._modulus
        self._counter_may_restart = self._is_first_hold = False
        self._late_since_s = math.inf
        return self._stamp(held, anew=wraps is None)

    def _unseen_wraps(self, held: list[tuple[int, Packet]]) -> int | None:
        """Count the turns of the counter that put `held` on the line; None if no number does."""
        if self._line is None:
            return None
        late_s = min(self._late_s(self._line, *entry) for entry in held)
        turn_s = self._modulus * self._packet_s * (1 + self._line.drift)
        wraps = math.floor((late_s + _EARLY_S) / turn_s)
        if wraps < 0 or (self._counter_may_restart and abs(late_s - wraps * turn_s) > _RAN_ON_S):
            return None
        return wraps

    def _new_line(self) -> ClockFit:
        """Start a fit without points, which inherits the drift of the last."""
        drift = self._line.drift if self._line else self._drift
        return ClockFit(drift, self._drift_spread, self._window_s)

    def _late_s(self, line: ClockFit, number: int, packet: Packet) -> float:
        """Return how long after the line's time a packet arrived."""
        return packet.arrival_s - line.arrival_s(number * self._packet_s)

    def _stamp(self, packets: list[tuple[int, Packet]], anew: bool = False) -> list[Samples]:
        """Add packets to the fit, and give each of their samples its time."""
        line = self._line
        assert line
        for number, packet in packets:
            if anew or self._late_s(line, number, packet) <= _LATE_S:
                line.add(number * self._packet_s, packet.arrival_s)
        spacing_s = self._sample_s * (1 + line.drift)
        stamped = []
        for number, packet in packets:
            counts = np.arange(1, len(packet.values) + 1)
            # A packet leaves the device with its last sample.
            stamps_s = line.arrival_s(number * self._packet_s) + (counts - counts[-1]) * spacing_s
            stamps_s = rising(stamps_s, self._last_stamp_s, spacing_s)
            self._last_stamp_s = float(stamps_s[-1])
            stamped.append(Samples(stamps_s, packet.values))
        return stamped


def rising(stamps_s: NDArray[np.float64], after_s: float, spacing_s: float) -> NDArray[np.float64]:
    """Let stamps close up on a line that has moved earlier, so that they never run backwards."""
    return np.maximum(stamps_s, after_s + np.arange(1, len(stamps_s) + 1) * spacing_s / 2)
