"""Relates two clocks of one computer."""

from collections.abc import Callable

Clock = Callable[[], float]  # In seconds.


def offset_s(source: Clock, target: Clock) -> float:
    """Measure what turns a time on `source` into one on `target`, by the best of three tries."""
    brackets = []
    for _ in range(3):
        before_s, source_s, after_s = target(), float(source()), target()
        brackets.append((after_s - before_s, (before_s + after_s) / 2 - source_s))
    return min(brackets)[1]
