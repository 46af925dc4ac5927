"""Defines what a kind of step is, and what it is given to plan its screens with."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from flipmark.acquisition.simulation.presses import ScriptedPresses
from flipmark.compat import ReleasedContextNames
from flipmark.documents import Location
from flipmark.errors import InputError
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.definition.picture_sets import PictureSetSection
from flipmark.experiments.definition.placeholders import Cell, Row
from flipmark.experiments.definition.study_files import StudyFiles
from flipmark.experiments.definition.values import Duration
from flipmark.experiments.definition.words import WordsSection
from flipmark.experiments.paradigms.counterbalancing import balanced_rounds, participant_number
from flipmark.experiments.paradigms.sampler import PictureSampler
from flipmark.experiments.randomness import SeededRandom
from flipmark.experiments.schedule import Item, Marker, Playback, Segment
from flipmark.sections import Section
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.video.footage import VideoClip
from flipmark.trials import ColumnValue, Trial

MAX_ITEMS = 200_000


class StepFault(InputError):
    """Reports a fault at these keys within a step, so that its line can be named."""

    def __init__(self, text: str, keys: Location) -> None:
        super().__init__(text)
        self.keys = keys


@contextmanager
def fault_at(*keys: str | int, about: str = "") -> Iterator[None]:
    """Place an InputError of the block at these keys of the step. `about` names a row."""
    try:
        yield
    except StepFault:
        raise
    except InputError as error:
        raise StepFault(f"with {about}, {error}" if about else str(error), keys) from error


class PlanningContext(ReleasedContextNames):
    """Holds what the steps of one session share, and makes their items and markers.

    Planning reads no clock, and each file once, so that it gives the same each time.

    Attributes
    ----------
    step : int
        The number of the step that is being planned, from 1.
    participant : str
        The participant's id.
    refresh_hz : float
        The display's refresh rate, in Hz.
    random, shared_random : SeededRandom
        The random choices of this participant, and those that are the same for everyone.
    pictures, clips : mapping
        The pictures of each set, and each clip, by their names under `stimuli`.
    sequence_numbers, sequence_ids : iterator of int
        The next free ones, for a step that must know them before it yields its segment.
    assigned : mapping of str to text
        The participant's values under `assign`.
    words : WordsSection
        flipmark's own words, as the file has replaced them.
    """

    def __init__(
        self,
        pictures: Mapping[str, Sequence[Picture]],
        seed: int,
        participant: str,
        refresh_hz: float,
        clips: Mapping[str, VideoClip] | None = None,
        session: int | str = 1,
    ) -> None:
        self.clips = clips or {}
        self.pictures = pictures
        self.participant = participant
        self.random = random = SeededRandom("order", seed, participant, *[session] * (session != 1))
        self.balance_row = participant_number(participant) - 1  # Of a Latin square.
        self.assigned: Row = {}
        self.assignable: Mapping[str, Sequence[Cell]] = {}  # What anyone is assigned, by name.
        self.words, self.display = WordsSection(), DisplaySection()
        self.files, self.presses = StudyFiles(Path()), ScriptedPresses()
        self.full_scale_db: float | None = None
        self.location: Location = ()  # Of the step's keys in the file.
        self.warnings: dict[tuple[Location, str], None] = {}
        self.durations: dict[tuple[Location, Duration], None] = {}
        self._trials_numbered: Counter[bool] = Counter()
        self.shared_random = SeededRandom("shared", seed)  # The same for every participant.
        self.refresh_hz = refresh_hz
        self.step = 0
        self.sequence_numbers = itertools.count(1)
        self.sequence_ids = itertools.count(1)
        self._item_numbers = itertools.count()
        self._samplers = {
            name: PictureSampler(members, random.shuffled) for name, members in pictures.items()
        }

    def frames(self, duration: Duration, *keys: str | int) -> int:
        """Round a duration to whole frames of the display.

        Parameters
        ----------
        duration : Duration
            The value of one of the step's keys.
        *keys : str or int
            Where it stands in the step, if it came from a column. `check` then lists its rounding.

        Returns
        -------
        int
            The nearest number of frames.
        """
        if keys:
            if fault := duration.under_one_frame(self.refresh_hz):
                raise InputError(fault)
            self.durations[(*self.location, *keys), duration] = None
        return duration.frames(self.refresh_hz)

    def warn(self, text: str, *keys: str | int) -> None:
        """Have `check`, `plan` and `run` show a warning, at the line of these keys."""
        self.warnings[(*self.location, *keys), text] = None

    def number_trials(self, count: int, *, practice: bool) -> int:
        """Set so many numbers of trials aside, and return the first. Practice has its own."""
        self._trials_numbered[practice] += count
        return self._trials_numbered[practice] - count + 1

    def block_orders(
        self, count: int, rounds: int, order: str, *, apart: bool = False
    ) -> Sequence[Sequence[int]]:
        """Return the order of so many blocks in each round: listed, shuffled or counterbalanced.

        With `apart`, a shuffle is the same at each call, and changes no other choice.
        """
        if order == "counterbalanced":
            shared = self.shared_random.substream("rounds", self.step)
            return balanced_rounds(count, rounds, self.balance_row, shared)
        random = self.random.substream("blocks", self.step) if apart else self.random
        return [
            random.shuffled(range(count)) if order == "shuffled" else range(count)
            for _ in range(rounds)
        ]

    def picture_dealer(self) -> Callable[[str], Picture]:
        """Begin a sequence, and return what draws its next picture from the set of a name."""
        for sampler in self._samplers.values():
            sampler.begin_sequence()
        return lambda name: self._samplers[name].draw()

    def draw_pictures(self, set_names: Iterable[str]) -> list[Picture]:
        """Draw the pictures of one sequence at random, with as few repeats as the sets allow.

        Parameters
        ----------
        set_names : iterable of str
            The set of each picture.

        Returns
        -------
        list of Picture
            A picture from each of those sets, in their order.
        """
        return list(map(self.picture_dealer(), set_names))

    def marker(self, name: str, /, **details: object) -> Marker:
        """Make a marker of this step.

        Parameters
        ----------
        name : str
            Its text, such as ``word/end``. With ``stimulus/LABEL``, it stands for a trial.
        **details
            What is stored with it, beside `step`. The values must be JSON.

        Returns
        -------
        Marker
            For an item, a page, or the end of a timeline.
        """
        return Marker(name, {"step": self.step, **details})

    def item(
        self, scene: Scene, frames: int, *markers: Marker | Trial, playback: Playback | None = None
    ) -> Item:
        """Make a timed screen.

        Parameters
        ----------
        scene : Scene
            What is shown.
        frames : int
            For how many frames of the display, 1 or more.
        *markers : Trial or Marker
            What is marked at its first flip. A trial without a `stimulus` gets the id of the
            scene's picture, or else its text.
        playback : Playback, optional
            The clip that plays during it.

        Returns
        -------
        Item
            For a timeline.
        """
        number = next(self._item_numbers)
        self.require_room(number + 1)
        shown = scene.picture.id if scene.picture else scene.large_text or scene.text
        parsed = [_as_trial(each) or each for each in markers]
        trials = (replace(t, stimulus=t.stimulus or shown) for t in parsed if isinstance(t, Trial))
        others = tuple(each for each in parsed if isinstance(each, Marker))
        return Item(number, scene, frames, others, playback, trials=tuple(trials))

    def gap(self, scene: Scene, frames: int) -> tuple[Item, ...]:
        """Make an unmarked screen, such as the blank between two stimuli.

        Parameters
        ----------
        scene : Scene
            What is shown.
        frames : int
            For how many frames of the display.

        Returns
        -------
        tuple of Item
            One item, or none if `frames` is 0.
        """
        return (self.item(scene, frames),) if frames else ()

    @staticmethod
    def require_room(item_count: int) -> None:
        """Raise InputError if a session cannot have so many timed screens."""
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
    """Defines a kind of step: its keys in the experiment file, and the screens that they give.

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
        """Count its pictures, so that too long a session is refused before it is planned."""
        return self.pictures_by_set().total()
