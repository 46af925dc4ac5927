"""Unrolls groups into the steps that one participant gets."""

from collections.abc import Iterator, Sequence

from flipmark.documents import Location
from flipmark.experiments.definition.steps import Group, StepEntry
from flipmark.experiments.paradigms.base import Chance, Paradigm
from flipmark.experiments.paradigms.latin import balanced_row, participant_number


def steps_in_order(
    entries: Sequence[StepEntry], participant: str, chance: Chance
) -> Iterator[tuple[Location, Paradigm]]:
    """Each step as often as it is run, with its place in the file."""
    number = participant_number(participant)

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


def _order(group: Group, number: int, chance: Chance) -> Sequence[int]:
    listed = range(len(group.steps))
    if group.order == "counterbalanced":
        return balanced_row(len(listed), number - 1)
    return chance.shuffled(listed) if group.order == "shuffled" else listed
