"""Shuffles a block's trials under constraints, which are met exactly or refused.

One order is found without chance, so a design that `check` passes works for everyone. Each
participant's order is a long random walk from that one, by moves that keep the constraints. Any
move is as likely as its reverse, so no part of a block is favoured.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from flipmark.errors import InputError
from flipmark.experiments.randomness import SeededRandom

_MOVES_A_TRIAL, _LEAST_MOVES = 20, 200
_TURNS = 10
_SEARCHES, _STEPS_A_TRIAL, _LEAST_STEPS = 6, 4, 4000


class Traits(NamedTuple):
    """Holds all that the constraints can tell trials apart by."""

    alike: tuple[str, ...] = ()  # Its value in each column of `max_run`.
    is_rare: bool = False
    value: str | None = ""  # In the column of an n-back task; None if it repeats an earlier one.


@dataclass(frozen=True, slots=True)
class OrderRules:
    """Holds a block's constraints."""

    max_runs: tuple[tuple[str, int], ...] = ()  # A column, and its longest run of one value.
    min_distance: int = 1
    rare_after: int = 0
    back: int = 0  # The n of an n-back task, in which no trial may match by chance.

    @property
    def reach(self) -> int:
        """Return how far back a constraint looks."""
        return max(self.min_distance - 1, self.back, *(most for _, most in self.max_runs))

    def fits(self, order: Sequence[Traits], place: int) -> bool:
        """Tell whether the trial at a place may follow those before it."""
        trial = order[place]
        for column, (_, most) in enumerate(self.max_runs):
            before = order[place - most : place] if place >= most else ()
            if before and all(each.alike[column] == trial.alike[column] for each in before):
                return False
        if trial.is_rare:
            before = order[max(0, place - self.min_distance + 1) : place]
            if place < self.rare_after or any(each.is_rare for each in before):
                return False
        if not self.back or place < self.back:
            return trial.value is not None
        while order[place := place - self.back].value is None and place >= self.back:
            pass
        return trial.value is None or trial.value != order[place].value

    def hold_from(self, order: Sequence[Traits], place: int, count: int = 1) -> bool:
        """Tell whether the constraints hold wherever a change of `count` places can matter."""
        end = place + count + self.reach
        while place < min(end, len(order)):
            if not self.fits(order, place):
                return False
            if order[place].value is None:
                end = max(end, place + self.back + 1)
            place += 1
        return True


def constrained_order(
    traits: Sequence[Traits], rules: OrderRules, random: SeededRandom
) -> list[int]:
    """Return the indices of the trials in a random order that meets the rules, or refuse."""
    members: dict[Traits, list[int]] = {each: [] for each in traits}
    shuffled = random.shuffled(range(len(traits)))
    if rules == OrderRules():
        return shuffled
    for index in shuffled:
        members[traits[index]].append(index)
    counts = tuple((kind, len(indices)) for kind, indices in members.items())
    order = _walked(list(_first_order(counts, rules)), rules, random)
    return [members[kind].pop() for kind in order]


def _walked(order: list[Traits], rules: OrderRules, random: SeededRandom) -> list[Traits]:
    """Swap and move trials at random, and take back each move that breaks a rule."""
    head = max(rules.rare_after, rules.back)
    for _ in range(_TURNS):  # Where little else can move, this varies what comes first.
        cut = random.between(0, len(order))
        if rules.hold_from(turned := order[cut:] + order[:cut], 0, len(order)):
            order = turned
    for move in range(_LEAST_MOVES + _MOVES_A_TRIAL * len(order)):
        one, other = (random.between(0, len(order) - 1) for _ in range(2))
        is_swap = move % 2 == 0
        if is_swap and order[one] == order[other]:
            continue
        _move(order, one, other, is_swap=is_swap)
        is_sound = rules.hold_from(order, one) and rules.hold_from(order, other)
        if not is_sound or (min(one, other) < head and not rules.hold_from(order, 0, head)):
            _move(order, other, one, is_swap=is_swap)
    return order


def _move(order: list[Traits], one: int, other: int, *, is_swap: bool) -> None:
    """Swap two trials, or take the first out and put it in at the other's place."""
    if is_swap:
        order[one], order[other] = order[other], order[one]
    else:
        order.insert(other, order.pop(one))


@lru_cache(maxsize=64)
def _first_order(counts: tuple[tuple[Traits, int], ...], rules: OrderRules) -> tuple[Traits, ...]:
    """Find an order that meets the rules, or raise an InputError that says what is in the way."""
    for number in range(_SEARCHES):
        search = _Search(Counter(dict(counts)), rules, number)
        if obstacle := search.obstacle():
            raise InputError(f"no order of a block's {search.size} trials is possible: {obstacle}")
        if search.run():
            return tuple(search.order)
        if search.is_exhausted:
            break
    outcome = "is possible" if search.is_exhausted else "was found"
    raise InputError(
        f"no order of a block's {search.size} trials {outcome} that meets all its constraints "
        "together. Loosen 'max_run' or 'spacing', or add other trials."
    )


class _Search:
    """Builds an order trial by trial, spreads each kind evenly, and backs out of dead ends."""

    def __init__(self, counts: Counter[Traits], rules: OrderRules, number: int) -> None:
        self.order: list[Traits] = []
        self.size = counts.total()
        self.is_exhausted = False
        self._counts, self._left, self._rules = counts, counts.copy(), rules
        self._random, self._noise = SeededRandom("search", number), number / _SEARCHES
        self._alike: list[Counter[str]] = [Counter() for _ in rules.max_runs]
        self._rare = 0
        for kind, count in counts.items():
            self._tally(kind, count)

    def run(self) -> bool:
        """Tell whether a whole order was found before the steps ran out."""
        choices = [self._choices()]
        dead_ends: set[object] = set()
        for _ in range(_LEAST_STEPS + _STEPS_A_TRIAL * self.size):
            if len(self.order) == self.size:
                return True
            for kind in choices[-1]:
                self._put(kind)
                is_sound = self._rules.fits(self.order, len(self.order) - 1) and not self.obstacle()
                if is_sound and not (dead_ends and self._state() in dead_ends):
                    choices.append(self._choices())
                    break
                self._take_back()
            else:
                if not self.order:
                    self.is_exhausted = True
                    break
                dead_ends.add(self._state())
                choices.pop()
                self._take_back()
        return False

    def obstacle(self) -> str:
        """Say why the trials that are left cannot follow, if counting shows that."""
        rules, order, left = self._rules, self.order, self.size - len(self.order)
        for column, (name, most) in enumerate(rules.max_runs):
            latest = [each.alike[column] for each in order[-most:]]
            for value in {self._alike[column].most_common(1)[0][0], *latest[-1:]}:
                run = next((n for n, v in enumerate(reversed(latest)) if v != value), len(latest))
                if (count := self._alike[column][value]) > most * (left - count + 1) - run:
                    return (
                        f"{count} have '{value}' as '{name}', and with {left - count} others "
                        f"between them, more than {most} must follow each other. Raise 'max_run'."
                    )
        recent = order[max(0, len(order) - rules.min_distance + 1) :]
        wait = next((rules.min_distance - n for n, t in enumerate(recent[::-1], 1) if t.is_rare), 0)
        needed = (
            max(wait, rules.rare_after - len(order)) + (self._rare - 1) * rules.min_distance + 1
        )
        if self._rare and needed > left:
            return (
                f"{self._rare} rare ones at a distance of {rules.min_distance} need {needed} "
                "places. Loosen 'spacing', or add other trials."
            )
        return ""

    def _choices(self) -> Iterator[Traits]:
        """Return the kinds that are left, with those that are most behind their share first."""

        def urgency(kind: Traits) -> float:
            """Return the share of a kind that is left, blurred in the later searches."""
            blur = self._noise * self._random.between(-1000, 1000) / 2000
            return (self._left[kind] - 0.5 + blur) / self._counts[kind]

        return iter(sorted(+self._left, key=urgency, reverse=True))

    def _state(self) -> tuple[object, ...]:
        """Return all that decides how the order can go on."""
        chained = self.order if self._rules.back else self.order[-self._rules.reach - 1 :]
        return tuple(self._left.values()), tuple(chained)

    def _put(self, kind: Traits) -> None:
        """Add a trial to the order."""
        self.order.append(kind)
        self._left[kind] -= 1
        self._tally(kind, -1)

    def _take_back(self) -> None:
        """Take the last trial out of the order."""
        self._left[kind := self.order.pop()] += 1
        self._tally(kind, 1)

    def _tally(self, kind: Traits, change: int) -> None:
        """Change the counts of the values, and of the rare trials, that are left."""
        self._rare += change * kind.is_rare
        for counts, value in zip(self._alike, kind.alike, strict=True):
            counts[value] += change
