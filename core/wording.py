"""Numbers and lists as they read in a sentence."""

from collections.abc import Iterable


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(words: Iterable[str], most: int = 8) -> str:
    every = list(words)
    if len(every) > most:
        every[most:] = [f"{len(every) - most} more"]
    return " and ".join(filter(None, [", ".join(every[:-1]), *every[-1:]]))


def signed(value: float) -> str:
    return f"{value:+.1f}".replace("-", "−")


def p_text(p_value: float) -> str:
    return f"p = {p_value:.2f}" if p_value >= 0.1 else f"p = {max(p_value, 0.001):.3f}"
