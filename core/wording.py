"""Writes numbers and lists as they read in a sentence."""

from collections.abc import Iterable

SMALLEST_P_SHOWN = 0.001


def counted(count: int, noun: str, plural: str = "") -> str:
    """Write a number with its noun, as in "1 trial" or "1,200 trials"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(words: Iterable[str], most: int = 8) -> str:
    """Write words as in "a, b and c". Those beyond `most` are only counted."""
    every = list(words)
    if len(every) > most:
        every[most:] = [f"{len(every) - most} more"]
    return " and ".join(filter(None, [", ".join(every[:-1]), *every[-1:]]))


def signed(value: float) -> str:
    """Write a number with its sign and one decimal."""
    return f"{value:+.1f}".replace("-", "−")


def p_text(p_value: float) -> str:
    """Write a p-value as in "p = 0.012" or "p < 0.001"."""
    if p_value < SMALLEST_P_SHOWN:
        return f"p < {SMALLEST_P_SHOWN}"
    return f"p = {p_value:.2f}" if p_value >= 0.1 else f"p = {p_value:.3f}"
