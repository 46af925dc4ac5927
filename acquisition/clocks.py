"""Some senders stamp with Unix time, about which LSL's clock offsets say nothing."""

import time

from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.clocks import offset_s

_DAY_S = 86_400.0


def is_unix_time(stamp_s: float) -> bool:
    """LSL's clock counts from the last boot, so it is decades away from this."""
    return abs(stamp_s - time.time()) < _DAY_S


def unix_offset_s() -> float:
    """What turns this computer's Unix time into LSL time."""
    return offset_s(time.time, lsl_clock_s)
