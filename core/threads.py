"""Spreads work that NumPy, SciPy or Pillow does outside Python's lock over the cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Given = TypeVar("_Given")
_Made = TypeVar("_Made")

_MOST_THREADS = 4  # Each holds a few copies of a channel, and memory's speed is then the limit.


def in_threads(function: Callable[[_Given], _Made], items: Iterable[_Given]) -> list[_Made]:
    """Call a function on each item, and return the results in their order."""
    if len(items := list(items)) < 2:
        return list(map(function, items))
    pool = ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1))
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)  # After an error or Ctrl-C, the rest is not begun.


def in_slices(function: Callable[[slice], _Made], count: int, at_a_time: int) -> list[_Made]:
    """Call a function on each slice of `count` items, in threads, and return the results."""
    starts = range(0, count, at_a_time)
    return in_threads(function, (slice(first, first + at_a_time) for first in starts))
