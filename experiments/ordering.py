"""Unrolls groups into the steps that one participant gets."""

from collections.abc import Iterator, Sequence

from flipmark.documents import Location
from flipmark.experiments.definition.steps import Group, StepEntry
from flipmark.experiments.paradigms.base import Step
from flipmark.experiments.paradigms.counterbalancing import balanced_row, participant_number
from flipmark.experiments.randomness import SeededRandom


def steps_in_order(
    entries: Sequence[StepEntry], participant: str, random: SeededRandom
) -> Iterator[tuple[Location, Step]]:
    """Each step as often as it is run, with its place in the file."""
    number = participant_number(participant)

    def unroll(entry: StepEntry, location: Location) -> Iterator[tuple[Location, Step]]:
        step = entry.paradigm
        if not isinstance(step, Group):
            yield location, step
            return
        for _ in range(step.repeat):
            for index in _order(step, number, random):
                yield from unroll(step.steps[index], (*location, "group", "steps", index))

    for index, entry in enumerate(entries):
        yield from unroll(entry, ("steps", index))


def _order(group: Group, number: int, random: SeededRandom) -> Sequence[int]:
    listed = range(len(group.steps))
    if group.order == "counterbalanced":
        return balanced_row(len(listed), number - 1)
    return random.shuffled(listed) if group.order == "shuffled" else listed
