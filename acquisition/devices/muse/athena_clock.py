"""Relates the clock in the headers of an Athena's packets to LSL's.

The Athena samples by an oscillator that is 700 to 1,600 ppm off and wanders, and hands the samples
over in bursts. Few of them arrive promptly, so arrivals alone place them only to 15 ms. But each
block also says when it was handed over, by a crystal, and against that many arrivals are prompt.
"""

import math

from flipmark.acquisition.stamping.clock_fit import ClockFit

OSCILLATOR_SPREAD = 1500e-6
OSCILLATOR_WINDOW_S = 30.0

_TWO_CRYSTALS_SPREAD = 50e-6  # Its own and the computer's, each good to some 30 ppm.
_SETTLING_S = 0.3  # The first blocks of a connection are out of step with the rest.
_JUMP_S = 1.0
_MILLISECONDS, _FIRST_BLOCK = slice(3, 9), 9
_BLOCK_HEADER_BYTES = 5  # Its tag, its counter, and signed microseconds after the packet's time.


def block_times_s(packet: bytes, block_lengths: list[int]) -> list[float]:
    """Return when each block of a packet was handed over, on the headset's clock."""
    packet_s, at, times_s = int.from_bytes(packet[_MILLISECONDS], "little") / 1e3, _FIRST_BLOCK, []
    for length in block_lengths:
        after_us = int.from_bytes(packet[at + 2 : at + _BLOCK_HEADER_BYTES], "little", signed=True)
        times_s.append(packet_s + after_us / 1e6)
        at += _BLOCK_HEADER_BYTES + length
    return times_s


class AthenaClock:
    """Follows the headset's clock through one connection.

    Its *own time* is that clock, set so that it starts out near LSL's. Where the headers hold no
    running clock, own time is simply the time of arrival.
    """

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None  # On the headset's clock, and on ours.
        self._is_running: bool | None = None
        self._has_jumped = False
        self._latest_s = -math.inf
        self._line = ClockFit(drift_spread=_TWO_CRYSTALS_SPREAD)

    def own_times_s(self, times_s: list[float], arrival_s: float) -> list[float] | None:
        """Take a packet's `block_times_s`, and return them in own time; None if it is of no use.

        After a jump of the clock none is of use, and the silence leads to a new connection.
        """
        self._first = self._first or (times_s[0], arrival_s)
        own_s = [each - self._first[0] + self._first[1] for each in times_s]
        if self._is_running is None:
            if arrival_s < self._first[1] + _SETTLING_S:
                return None
            self._is_running = (
                0 < max(own_s) - self._first[1] < arrival_s - self._first[1] + _JUMP_S
            )
            if self._is_running:
                self._latest_s = max(own_s)
                self._line.add(self._latest_s, arrival_s)
        if not self._is_running:
            return [arrival_s] * len(own_s)
        is_early = arrival_s < self._line.arrival_s(max(own_s)) - _JUMP_S
        self._has_jumped |= is_early or max(own_s) < self._latest_s - _JUMP_S
        if self._has_jumped:
            return None
        if max(own_s) > self._latest_s:
            self._latest_s = max(own_s)
            self._line.add(self._latest_s, arrival_s)
        return own_s

    def to_lsl_s(self, own_s: float) -> float:
        """Return what turns an own time near this one into LSL's."""
        return self._line.arrival_s(own_s) - own_s if self._is_running else 0.0
