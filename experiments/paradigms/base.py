"""What a kind of step is, and what it is given to plan its screens with."""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from flipmark.compat import ReleasedContextNames
from flipmark.errors import InputError
from flipmark.experiments.definition.picture_sets import PictureSetSection
from flipmark.experiments.definition.values import Duration
from flipmark.experiments.paradigms.sampler import PictureSampler
from flipmark.experiments.randomness import SeededRandom
from flipmark.experiments.schedule import Item, Marker, Playback, Segment
from flipmark.sections import Section
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.video.footage import VideoClip
from flipmark.trials import ColumnValue, Trial

MAX_ITEMS = 200_000


class PlanningContext(ReleasedContextNames):
    """What the steps of one session share. Planning reads no file and no clock."""

    def __init__(
        self,
        pictures: Mapping[str, Sequence[Picture]],
        seed: int,
        participant: str,
        refresh_hz: float,
        clips: Mapping[str, VideoClip] | None = None,
    ) -> None:
        self.clips = clips or {}
        self.pictures = pictures
        self.participant = participant
        self.random = random = SeededRandom("order", seed, participant)
        self.shared_random = SeededRandom("shared", seed)  # The same for every participant.
        self.refresh_hz = refresh_hz
        self.step = 0
        self.sequence_numbers = itertools.count(1)
        self.sequence_ids = itertools.count(1)
        self._item_numbers = itertools.count()
        self._samplers = {
            name: PictureSampler(members, random.shuffled) for name, members in pictures.items()
        }

    def frames(self, duration: Duration) -> int:
        return duration.frames(self.refresh_hz)

    def draw_pictures(self, set_names: Iterable[str]) -> list[Picture]:
        """One sequence: a picture from each of these sets in turn."""
        for sampler in self._samplers.values():
            sampler.begin_sequence()
        return [self._samplers[name].draw() for name in set_names]

    def marker(self, name: str, /, **details: object) -> Marker:
        return Marker(name, {"step": self.step, **details})

    def item(
        self, scene: Scene, frames: int, *markers: Marker | Trial, playback: Playback | None = None
    ) -> Item:
        number = next(self._item_numbers)
        self.require_room(number + 1)
        shown = scene.picture.id if scene.picture else scene.large_text or scene.text
        parsed = [_as_trial(each) or each for each in markers]
        trials = (replace(t, stimulus=t.stimulus or shown) for t in parsed if isinstance(t, Trial))
        others = tuple(each for each in parsed if isinstance(each, Marker))
        return Item(number, scene, frames, others, playback, trials=tuple(trials))

    def gap(self, scene: Scene, frames: int) -> tuple[Item, ...]:
        """An unmarked screen; none if it has no frames."""
        return (self.item(scene, frames),) if frames else ()

    @staticmethod
    def require_room(item_count: int) -> None:
        if item_count > MAX_ITEMS:
            raise InputError(
                f"the session would have more than {MAX_ITEMS:,} pictures and blanks. "
                "Use fewer sequences, repetitions or images."
            )


def _as_trial(given: Marker | Trial) -> Trial | None:
    """Return the trial that a marker stands for, or a trial itself once its columns are checked."""
    if isinstance(given, Marker):
        return Trial.from_marker(given.name, given.details)
    for name, value in given.columns.items():
        if not isinstance(value, ColumnValue | np.generic):
            raise InputError(f"the column '{name}' holds {value!r}. Use text, a number or a bool.")
    return given


class Step(Section):
    """A kind of step: its keys in the experiment file, and the screens that it makes of them.

    Declare each key as an annotated attribute with a docstring under it, and write `segments`.
    The other methods may be left as they are.
    """

    def segments(self, context: PlanningContext) -> Iterable[Segment]:
        """Yield what the step shows, in its order.

        It is called for `check`, `plan`, `run` and `simulate`, and must always give the same for
        one participant. An `InputError` is reported with the step's line in the file.

        Parameters
        ----------
        context : PlanningContext
            Makes the items and markers, and holds the pictures and the random choices.

        Yields
        ------
        Segment
            One for each part that is repeated or resumed as a whole, such as a block of trials.
        """
        raise InputError("this kind of step has no method 'segments'. Repair its package.")

    def preferred_analysis(
        self, stimuli: Mapping[str, PictureSetSection]
    ) -> tuple[str, int] | None:
        """Say which analysis suits the step, for a file that names none under `analysis`.

        Parameters
        ----------
        stimuli : mapping of str to PictureSetSection
            The file's picture sets and clips.

        Returns
        -------
        tuple of (str, int), or None
            An analysis's name and a priority, of which the highest in the file wins. The built-in
            steps use 10 to 50. If no step has a preference, the analysis is `erp`.
        """
        return None

    def pictures_by_set(self) -> Counter[str]:
        """Count the pictures that the step needs of each set, to size a set of placeholders.

        Returns
        -------
        collections.Counter of str
            The number of showings, by the set's name.
        """
        return Counter()

    @property
    def picture_count(self) -> int:
        """How many pictures it shows, by which too long a session is refused before planning."""
        return self.pictures_by_set().total()
