"""The paradigm seam: a step of the file becomes segments of the schedule."""

import hashlib
import itertools
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

from flipmark.errors import InputError
from flipmark.experiments.definition.values import Duration
from flipmark.experiments.paradigms.deck import Deck
from flipmark.experiments.schedule import Cue, Item, Playback, Segment
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.video.footage import Clip

MAX_ITEMS = 200_000

T = TypeVar("T")


class Chance:
    """Random choices that stay the same in every release of Python and NumPy.

    Only `random.random` carries that promise, and a resumed session depends on it.
    """

    def __init__(self, *identity: object) -> None:
        self.seed = int.from_bytes(hashlib.sha256(repr(identity).encode()).digest()[:6])
        self._random = random.Random(self.seed).random

    def between(self, least: int, most: int) -> int:
        return least + int(self._random() * (most - least + 1))

    def shuffled(self, things: Sequence[T]) -> list[T]:
        return sorted(things, key=lambda _: self._random())

    def apart(self, *purpose: object) -> "Chance":
        """Another stream of choices. Drawing from it leaves this one as it is."""
        return Chance(self.seed, *purpose)


class PlanningContext:
    """What the steps of one session share. Planning reads no file and no clock."""

    def __init__(
        self,
        pictures: Mapping[str, Sequence[Picture]],
        seed: int,
        participant: str,
        refresh_hz: float,
        clips: Mapping[str, Clip] | None = None,
    ) -> None:
        self.clips = clips or {}
        self.pictures = pictures
        self.participant = participant
        self.chance = chance = Chance("order", seed, participant)
        self.shared_chance = Chance("shared", seed)  # The same for every participant.
        self.refresh_hz = refresh_hz
        self.step = 0
        self.sequence_numbers = itertools.count(1)
        self.sequence_ids = itertools.count(1)
        self._item_numbers = itertools.count()
        self._decks = {name: Deck(members, chance.shuffled) for name, members in pictures.items()}

    def frames(self, duration: Duration) -> int:
        return duration.frames(self.refresh_hz)

    def deal(self, set_names: Iterable[str]) -> list[Picture]:
        """One sequence: a picture from each of these sets in turn."""
        for deck in self._decks.values():
            deck.begin_sequence()
        return [self._decks[name].deal() for name in set_names]

    def cue(self, marker: str, **details: object) -> Cue:
        return Cue(marker, {"step": self.step, **details})

    def item(self, scene: Scene, frames: int, *cues: Cue, playback: Playback | None = None) -> Item:
        number = next(self._item_numbers)
        self.require_room(number + 1)
        return Item(number, scene, frames, cues, playback)

    def gap(self, scene: Scene, frames: int) -> tuple[Item, ...]:
        """An unmarked screen; none if it has no frames."""
        return (self.item(scene, frames),) if frames else ()

    def picture(
        self, scene: Scene, frames: int, marker: str, *opening: Cue, **details: object
    ) -> Item:
        """The picture of `scene`, marked with what every analysis needs to know of it."""
        assert scene.picture is not None
        item = self.item(scene, frames)
        known = {"item": item.number, "stimulus": scene.picture.id, "frames": frames}
        return replace(item, cues=(*opening, self.cue(marker, **known, **details)))

    @staticmethod
    def require_room(item_count: int) -> None:
        if item_count > MAX_ITEMS:
            raise InputError(
                f"the session would have more than {MAX_ITEMS:,} pictures and blanks. "
                "Use fewer sequences, repetitions or images."
            )


class Paradigm(Protocol):
    """A `Section` of the experiment file. One that can show many has a `picture_count`."""

    def segments(self, context: PlanningContext) -> Iterator[Segment]: ...
