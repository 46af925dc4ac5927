"""Decides where the targets stand in a sequence."""

from collections.abc import Sequence

from flipmark.experiments.randomness import SeededRandom


def places_needed(target_count: int, min_distance: int) -> int:
    """Count the places from the first target to the last, when they are as close as allowed."""
    return (target_count - 1) * min_distance + 1 if target_count else 0


def third_of(images: int, third: int) -> range:
    """Return the places, from 0, whose onset lies in that third (0, 1 or 2) of the sequence."""
    return range(-(-images * third // 3), -(-images * (third + 1) // 3))


def place_targets(
    targets: Sequence[str], images: int, within: range, min_distance: int, random: SeededRandom
) -> list[str | None]:
    """Place the targets at random, and return an entry a place, with None for a standard.

    Every admissible placement is equally likely. The standards that must follow a target are left
    out of the shuffle and put in afterwards, which maps the shuffles one to one onto the
    admissible placements.
    """
    free = len(within) - places_needed(len(targets), min_distance)
    places: list[str | None] = [None] * within.start
    targets_left = len(targets)
    for entry in random.shuffled([*targets, *[None] * free]):
        places.append(entry)
        if entry is not None and (targets_left := targets_left - 1):
            places += [None] * (min_distance - 1)
    return places + [None] * (images - within.stop)
