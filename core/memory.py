"""Refuses work that cannot fit into memory, before it begins."""

import sys

from flipmark.errors import InputError

_SMALL_BYTES = 10**8


def free_bytes() -> int:
    """Return how much more this process can take, on this computer and under any cap of its own."""
    import psutil

    free = psutil.virtual_memory().available + psutil.swap_memory().free
    if sys.platform == "linux":  # Where a cluster's scheduler or `ulimit -v` sets one.
        process = psutil.Process()
        if (cap := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            free = min(free, cap - process.memory_info().vms)
    return int(free)


def require_memory(needed_bytes: float, what: str, remedy: str) -> None:
    """Raise InputError, with the size and the remedy, if `what` needs more memory than is free."""
    if needed_bytes > _SMALL_BYTES and needed_bytes > (free := free_bytes()):
        raise InputError(
            f"{what} would take {needed_bytes / 1e9:.1f} GB of memory, and "
            f"{max(free, 0) / 1e9:.1f} GB are free. {remedy} Or close other programs, or use a "
            "computer with more memory."
        )
