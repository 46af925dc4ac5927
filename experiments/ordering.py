"""Unrolls groups into the steps that one participant gets."""

import re
from collections.abc import Iterator, Sequence

from flipmark.experiments.definition.document import Location
from flipmark.experiments.definition.steps import Group, StepEntry
from flipmark.experiments.paradigms.base import Chance, Paradigm


def steps_in_order(
    entries: Sequence[StepEntry], participant: str, chance: Chance
) -> Iterator[tuple[Location, Paradigm]]:
    """Each step as often as it is run, with its place in the file."""
    number = _participant_number(participant)

    def unroll(entry: StepEntry, location: Location) -> Iterator[tuple[Location, Paradigm]]:
        step = entry.paradigm
        if not isinstance(step, Group):
            yield location, step
            return
        for _ in range(step.repeat):
            for index in _order(step, number, chance):
                yield from unroll(step.steps[index], (*location, "group", "steps", index))

    for index, entry in enumerate(entries):
        yield from unroll(entry, ("steps", index))


def _order(group: Group, participant_number: int, chance: Chance) -> Sequence[int]:
    listed = range(len(group.steps))
    if group.order == "counterbalanced":
        return _balanced_row(len(listed), participant_number - 1)
    return chance.shuffled(listed) if group.order == "shuffled" else listed


def _participant_number(participant: str) -> int:
    """The last number in the id, since one before it tends to name a study or a site."""
    numbers = re.findall(r"[0-9]+", participant)
    return int(numbers[-1]) if numbers else Chance("participant", participant).seed


def _balanced_row(size: int, row: int) -> list[int]:
    """A row of Williams's (1949) Latin square, renamed so that row 0 is the listed order.

    Over all rows, each step takes each place, and follows each other step, equally often.
    An odd size needs the mirrored rows too, and so twice as many.
    """
    zigzag = [(place + 1) // 2 if place % 2 else -place // 2 % size for place in range(size)]
    names = {value: place for place, value in enumerate(zigzag)}
    order = [names[(value + row) % size] for value in zigzag]
    return order[::-1] if size % 2 and row // size % 2 else order
