"""Publishes a board's samples on LSL, in a process of its own, until the board falls silent."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from brainflow.board_shim import BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError
from numpy.typing import NDArray

from flipmark.acquisition.child import ParentLink
from flipmark.acquisition.devices.brainflow.boards import board_ids, board_shim, board_streams
from flipmark.acquisition.devices.brainflow.counter import SampleCounter
from flipmark.acquisition.lsl import LINGER_S, lsl_clock_s, open_outlet, outlet_uid, unix_offset_s
from flipmark.acquisition.stamping.packet_clock import Packet, PacketClock
from flipmark.errors import InputError

_PULL_EVERY_S = 0.02
_LEARNING_S = 1.5
_FIRST_SAMPLES_S = 10.0
_SILENCE_S = 2.0
_DRIFT_SPREAD = 0.005  # Many boards sample by their converter's own oscillator.
_COUNTER_BITS = 32
_NO_COUNTER = (
    "This board has no steady packet counter, so its samples keep BrainFlow's own time stamps. "
    "A small loss cannot be seen in those."
)

Rows = NDArray[np.float64]  # Shape (n_rows, n_samples), as BrainFlow gives them.

_log = logging.getLogger(__name__)


def stream_board(
    link: ParentLink,
    name: str,
    parameters: dict[str, Any],
    commands: list[str],
    token: str,
    ppg: bool,
    motion: bool,
) -> None:
    """Publish a board until the session stops it. If it falls silent, end, to be started anew."""
    described = board_shim().get_board_descr(board_ids()[name])
    streams = board_streams(name, described, token, ppg=ppg, motion=motion)
    with _streaming(name, parameters, commands) as board:
        rows = _first_rows(link, board, name, described["sampling_rate"])
        stamper = _Stamper(described, rows)
        stamper.stamped(rows)
        outlets = [(open_outlet(header), own) for header, own in streams]
        link.report(
            ready=True,
            uids=[outlet_uid(outlet) for outlet, _ in outlets],
            types=[header.type for header, _ in streams],
            notes=[] if stamper.counter else [_NO_COUNTER],
        )
        heard_s = lsl_clock_s()
        while not link.stopping.wait(_PULL_EVERY_S):
            now_s = lsl_clock_s()  # Read first, so that our own stall is not taken for silence.
            if (rows := board.get_board_data()).size:
                heard_s = now_s
                stamps_s, values = stamper.stamped(rows)
                for outlet, own in outlets if stamps_s else ():
                    outlet.push_chunk(np.ascontiguousarray(values[:, own]), stamps_s)
            elif now_s > heard_s + _SILENCE_S:
                _log.info("The board has fallen silent.")
                break
        time.sleep(LINGER_S)


@contextmanager
def _streaming(name: str, parameters: dict[str, Any], commands: list[str]) -> Iterator[Any]:
    """Connect to a board, configure and start it, and release it afterwards."""
    given = BrainFlowInputParams()
    vars(given).update(parameters)
    board = board_shim()(board_ids()[name], given)
    try:
        try:
            board.prepare_session()
            for command in commands:
                board.config_board(command)
            board.start_stream()
        except BrainFlowError as error:
            raise InputError(f"BrainFlow cannot start the board '{name}': {error}.") from error
        yield board
    finally:
        with suppress(BrainFlowError):
            board.release_session()


def _first_rows(link: ParentLink, board: Any, name: str, rate_hz: float) -> Rows:
    """Wait for enough samples to learn how the board counts, and return them."""
    deadline_s = lsl_clock_s() + _FIRST_SAMPLES_S
    while board.get_board_data_count() < _LEARNING_S * rate_hz:
        if link.stopping.wait(_PULL_EVERY_S) or lsl_clock_s() > deadline_s:
            raise InputError(
                f"The board '{name}' connected, but sent {board.get_board_data_count()} samples in "
                f"{_FIRST_SAMPLES_S:g} s."
            )
    return board.get_board_data()


class _Stamper:
    """Stamps a board's samples by their counter and by when BrainFlow received them."""

    def __init__(self, described: dict[str, Any], first: Rows) -> None:
        rate_hz = described["sampling_rate"]
        self._time_row = described["timestamp_channel"]
        self._count_row = described.get("package_num_channel")
        has_row = self._count_row is not None
        self.counter = (
            SampleCounter.learnt_from(first[self._count_row], rate_hz) if has_row else None
        )
        self._clock = PacketClock(rate_hz, _COUNTER_BITS, _DRIFT_SPREAD)

    def stamped(self, rows: Rows) -> tuple[list[float], NDArray[np.float64]]:
        """Return the stamps and the values, shape (n_samples, n_rows), of what is ready."""
        arrivals_s = (rows[self._time_row] + unix_offset_s()).tolist()
        if not self.counter:
            return arrivals_s, rows.T
        ready = []
        for count, arrival_s, values in zip(rows[self._count_row], arrivals_s, rows.T, strict=True):
            number = self.counter.number(int(count), arrival_s) % 2**_COUNTER_BITS
            ready += self._clock.add(Packet(number, arrival_s, values[np.newaxis]))
        return [each.stamps_s[0] for each in ready], np.array([each.values[0] for each in ready])
