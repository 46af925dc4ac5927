"""Balances orders over participants."""

import re
from collections import Counter

from flipmark.experiments.randomness import SeededRandom

_SQUARES_TRIED = 100


def participant_number(participant: str) -> int:
    """Return the last number in an id, since one before it tends to name a study or site.

    An id without a number gets one from its hash.
    """
    numbers = re.findall(r"[0-9]+", participant)
    return int(numbers[-1]) if numbers else SeededRandom("participant", participant).seed


def balanced_row(size: int, row: int) -> list[int]:
    """Return a row of Williams's (1949) Latin square, renamed so that row 0 is the listed order.

    Over all rows, each step takes each place, and follows each other step, equally often.
    An odd size needs the mirrored rows too, and so twice as many.
    """
    zigzag = [(place + 1) // 2 if place % 2 else -place // 2 % size for place in range(size)]
    names = {value: place for place, value in enumerate(zigzag)}
    order = [names[(value + row) % size] for value in zigzag]
    return order[::-1] if size % 2 and row // size % 2 else order


def balanced_rounds(size: int, rounds: int, row: int, shared: SeededRandom) -> list[list[int]]:
    """Return one participant's order in each round. `shared` must be the same for all participants.

    Each round has a square of its own, whose rows go to consecutive participants. As far as the
    size allows, nobody gets an order twice, or begins a round as they ended the last.
    """
    row_count = size * (1 + size % 2)
    cohort, own = divmod(row, row_count)
    random = shared.substream("cohort", cohort)
    rows = [balanced_row(size, each) for each in range(row_count)]
    squares: list[list[tuple[int, ...]]] = []
    used: Counter[tuple[int, tuple[int, ...]]] = Counter()

    def faults(square: list[tuple[int, ...]]) -> int:
        """Count a square's orders that run on from the last round or, doubly, are repeats."""
        before = squares[-1] if squares else []
        runs_on = sum(a[-1] == b[0] for a, b in zip(before, square, strict=False))
        return runs_on + 2 * sum(used[entry] for entry in enumerate(square))

    for _ in range(rounds):
        tried = []
        for _ in range(_SQUARES_TRIED):
            names = random.shuffled(range(size))
            tried.append([tuple(names[index] for index in each) for each in rows])
            if not faults(tried[-1]):
                break
        squares.append(min(tried, key=faults))
        used.update(enumerate(squares[-1]))
    return [list(square[own]) for square in squares]
