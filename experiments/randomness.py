"""Makes the seeded random choices from which every order of a session is drawn."""

import hashlib
from collections.abc import Sequence
from random import Random
from typing import TypeVar

from flipmark.compat import ReleasedRandomNames

T = TypeVar("T")

_FRACTION_STEPS = 10**6


class SeededRandom(ReleasedRandomNames):
    """Makes random choices that stay the same in every release of Python and NumPy.

    Only `random.random` carries that promise, and a resumed session depends on it.

    Parameters
    ----------
    *identity
        Numbers and texts, whose hash is the seed.
    """

    def __init__(self, *identity: object) -> None:
        self.seed = int.from_bytes(hashlib.sha256(repr(identity).encode()).digest()[:6])
        self._random = Random(self.seed).random

    def between(self, least: int, most: int) -> int:
        """Draw a whole number from `least` to `most`, both included."""
        return least + int(self._random() * (most - least + 1))

    def fraction(self) -> float:
        """Draw a number strictly between 0 and 1."""
        return self.between(1, _FRACTION_STEPS - 1) / _FRACTION_STEPS

    def shuffled(self, things: Sequence[T]) -> list[T]:
        """Return a new list of `things`, in a random order."""
        return sorted(things, key=lambda _: self._random())

    def substream(self, *purpose: object) -> "SeededRandom":
        """Return another stream of choices, named by `purpose`, which leaves this one as it is."""
        return SeededRandom(self.seed, *purpose)
