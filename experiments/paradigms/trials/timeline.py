"""Turns a block's rows into its timed screens, with their markers, responses and feedback."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from flipmark import events
from flipmark.errors import InputError, suggest
from flipmark.experiments.definition.placeholders import Row, column_named
from flipmark.experiments.definition.templated import Templated
from flipmark.experiments.definition.values import Duration
from flipmark.experiments.definition.words import worded
from flipmark.experiments.paradigms.base import PlanningContext, fault_at
from flipmark.experiments.paradigms.trials.rows import ConditionRow
from flipmark.experiments.paradigms.trials.scenes import SceneMaker
from flipmark.experiments.paradigms.trials.screens import ResponseSection, ScreenSection
from flipmark.experiments.paradigms.trials.settings import TrialsSettings
from flipmark.experiments.paradigms.trials.table import TrialTable
from flipmark.experiments.schedule import OUTCOMES, Item, KeyTask, Timeline
from flipmark.trials import Trial

_FEEDBACK = Duration(500, "ms")
_USUAL_WAIT = Duration(1, "s")  # What a screen that waits without end counts for in the plan.
_ANNOUNCED_FROM = 40  # So many different scenes take a noticeable time to load.

_Keys = TypeVar("_Keys", bound=Templated)


@dataclass(frozen=True, slots=True)
class BlockPlace:
    """Says where a block stands in the session."""

    sequence: int
    first_trial: int
    shuffle: int = 0  # Above 0 in another attempt at practice.


class TimelineMaker:
    """Makes the timeline of one block."""

    def __init__(
        self, step: TrialsSettings, table: TrialTable, context: PlanningContext, place: BlockPlace
    ) -> None:
        self._step, self._table, self._context, self._place = step, table, context, place
        self._scenes = SceneMaker(context, has_film=bool(step.film), times_keys=bool(step.response))
        # Each has its own stream, so that neither changes the other or the order.
        self._jitter = context.random.substream("jitter", place.sequence, place.shuffle)
        self._presses = context.random.substream("presses", place.sequence, place.shuffle)
        self._positions = itertools.count(1)
        self._is_lit = False
        self._open_frames = 0  # For how long the latest response can still come.
        self._filled: dict[tuple[object, ...], Templated] = {}

    def timeline(self, rows: Sequence[ConditionRow]) -> Timeline:
        """Make the timeline of these trials, between the lead-in and the lead-out."""
        step, context, blank = self._step, self._context, self._scenes.blank
        items = list(
            context.gap(replace(blank, fixation=not step.film), context.frames(step.lead_in))
        )
        for number, row in enumerate(rows, self._place.first_trial):
            items += (replace(item, trial_number=number) for item in self._trial(row, number))
        if not any(item.trials for item in items if not item.outcome):
            raise InputError("every label of a block is blank. Give its trials one.")
        items += context.gap(blank, max(context.frames(step.lead_out), self._open_frames))
        scenes = {item.scene for item in items}
        announced = len(scenes) >= _ANNOUNCED_FROM or any(scene.pictures for scene in scenes)
        film = context.clips[step.film] if step.film else None
        return Timeline(tuple(items), announced=announced, film=film)

    def _trial(self, row: ConditionRow, number: int) -> Iterator[Item]:
        """Yield the screens of one trial, and then its feedback."""
        step, context = self._step, self._context
        screens = []
        for index, template in enumerate(step.screens):
            with fault_at("screens", index, about=row.origin):
                screens.append(self._fill(template, row.cells))
        response, timed = None, len(screens)
        trial = Trial("", columns=self._table.columns(row), practice=step.practice, trial=number)
        trial = replace(trial, sequence=self._place.sequence)
        if step.response:
            with fault_at("response", about=row.origin):
                response = self._fill(step.response, row.cells)
                timed = self._timed_screen(response, screens)
                trial = replace(trial, wanted_key=_wanted_key(response))
        deadline = context.frames(response.within) if response and response.within else None
        left = None  # The frames to the deadline.
        to_answer = 0  # The frames from the timed screen on.
        for index, screen in enumerate(screens):
            with fault_at("screens", index, about=row.origin):
                if index == timed:
                    self._warn_of_a_cut_deadline()
                    left = deadline
                if screen.until and index < timed:
                    raise InputError(
                        "it waits for a response that is timed from a later screen. Move it, or "
                        "name this screen under 'response' as 'timed_from'."
                    )
                item = self._item(screen, trial, ("screens", index), left)
                if item and not item.has_limit and response and response.correct == ():
                    raise InputError(
                        "it would wait for ever where no key is right. Give the response a "
                        "'within'."
                    )
                if index == timed and not item:
                    raise InputError("the response is timed from it, so it cannot last 0.")
            if item and index == timed and response:
                item = replace(item, task=self._task(response, trial, item, screens[timed:]))
            if item:
                left = None if left is None else max(0, left - item.frames)
                self._open_frames = max(0, self._open_frames - item.frames)
                to_answer += item.frames * (index >= timed)
                yield item
        self._open_frames = left or 0
        if step.feedback is not None:
            if left is None and to_answer < context.frames(_USUAL_WAIT):
                context.warn(
                    "The feedback ends the time to answer after less than a second. Give the "
                    "response a deadline, as in 'within: 1500 ms'.",
                    "feedback",
                )
            yield from self._feedback(row, trial, left)

    def _item(
        self,
        screen: ScreenSection,
        trial: Trial,
        keys: tuple[str | int, ...],
        left: int | None = None,
    ) -> Item | None:
        """Make a screen's item, or None if it lasts 0. `left` are the frames to the deadline."""
        context, given = self._context, screen.duration
        ends = [] if given is None else list(given) if isinstance(given, tuple) else [given] * 2
        counts = [context.frames(each, *keys, "duration") for each in ends]
        frames = self._jitter.between(min(counts), max(counts)) if counts else None
        if frames == 0:
            if screen.label or screen.sound:
                raise InputError("a screen with a label or a sound cannot last 0.")
            return None
        is_fixed = len(set(counts)) == 1 and not screen.until
        screen_s = ends[0].seconds(context.refresh_hz) if is_fixed else None
        sound = self._scenes.sound(screen.sound, screen_s) if screen.sound else None
        if screen.until:
            frames = min((each for each in (frames, left) if each is not None), default=None)
            if frames == 0 and not screen.label:
                return None
        elif frames is None and sound:
            frames = math.ceil(sound.duration_s * context.refresh_hz - 1e-6)
        elif frames is None:
            raise InputError(
                "say how long it lasts, as in 'duration: 500 ms' or 'until: response'."
            )
        # With no screen between two marked ones, the photodiode can only see the first lit.
        self._is_lit = bool(screen.label) and not self._is_lit
        scenes = [replace(each, patch_lit=self._is_lit) for each in self._scenes.scenes(screen)]
        names = [sound.name] if sound else []
        names += dict.fromkeys(element.name for element in scenes[0].elements)
        marks = []
        if screen.label:
            position, waits = next(self._positions), bool(screen.until)
            marks = [
                replace(
                    trial,
                    label=screen.label,
                    stimulus=" + ".join(names),
                    position=position,
                    until_response=waits,
                )
            ]
        item = context.item(
            scenes[0], max(1, context.frames(_USUAL_WAIT) if frames is None else frames), *marks
        )
        if sound and not marks:
            start = context.marker(events.SOUND_START, sequence=trial.sequence, sound=sound.name)
            item = replace(item, markers=(start,))
        cycle = tuple(scenes) if len(scenes) > 1 else ()
        return replace(
            item,
            cycle=cycle,
            sound=sound,
            until_response=bool(screen.until),
            has_limit=frames is not None,
            jitter=(min(counts), max(counts)) if len(set(counts)) > 1 else None,
        )

    def _feedback(self, row: ConditionRow, trial: Trial, left: int | None) -> Iterator[Item]:
        """Yield a blank that waits for the outcome, and then a screen for each outcome."""
        context, given = self._context, self._step.feedback
        if left is not None:  # One frame more, since the outcome must be known before the flip.
            yield replace(
                context.item(self._scenes.blank, left + 1), until_response=True, is_spare=True
            )
        self._open_frames = 0
        templates = {outcome: each for outcome in OUTCOMES if (each := getattr(given, outcome))}
        usual = {
            each: ScreenSection(text=worded(getattr(context.words, each))) for each in OUTCOMES
        }
        for outcome in templates or usual:
            with fault_at("feedback", outcome, about=row.origin):
                screen = self._fill(templates[outcome], row.cells) if templates else usual[outcome]
                if screen.until:
                    raise InputError("the response is over by then. Give it a 'duration'.")
                lasts_as_its_sound = screen.sound and (screen.sound.duration or screen.sound.file)
                if screen.duration is None and not lasts_as_its_sound:
                    screen = screen.model_copy(update={"duration": _FEEDBACK})
                self._is_lit = False
                item = self._item(screen, trial, ("feedback", outcome))
            if item:
                about = {"sequence": trial.sequence, "trial": trial.trial, "outcome": outcome}
                start = context.marker(events.FEEDBACK_START, **about)
                yield replace(item, outcome=outcome, markers=(start, *item.markers))

    def _timed_screen(self, response: ResponseSection, screens: Sequence[ScreenSection]) -> int:
        """Return the index of the screen from which a trial's response is timed."""
        if response.timed_from is None:
            # Also where this trial's label is blank, as in a catch trial.
            labelled = [index for index, each in enumerate(self._step.screens) if each.label]
            return max(
                [i for i in labelled if getattr(screens[i].duration, "amount", 1)] or labelled
            )
        known = {str(number): number - 1 for number in range(1, len(screens) + 1)}
        known |= {screen.name: index for index, screen in enumerate(screens) if screen.name}
        if response.timed_from not in known:
            asked = response.timed_from
            raise InputError(f"no screen has the name '{asked}'. {suggest(asked, known)}")
        return known[response.timed_from]

    def _task(
        self, response: ResponseSection, trial: Trial, item: Item, later: Sequence[ScreenSection]
    ) -> KeyTask:
        """Make the key task that begins with an item, and the press of an unattended session."""
        context, own = self._context, item.trials[0] if item.trials else trial
        columns = {**own.details, "label": own.label}
        press = context.presses.press(
            columns, response.keys, response.correct, self._presses.fraction
        )
        if not (press or response.within) and any(s.until and not s.duration for s in later):
            press = response.keys[0], _USUAL_WAIT.amount  # Or the session would never go on.
        place = {"sequence": own.sequence, "trial": own.trial, "position": own.position}
        marker = context.marker(events.RESPONSE_KEY, **place, practice=own.practice)
        within_s = response.within.seconds(context.refresh_hz) if response.within else math.inf
        return KeyTask(response.keys, marker, press, response.correct, within_s)

    def _warn_of_a_cut_deadline(self) -> None:
        """Warn if the trial before can still be answered when this one's timed screen comes."""
        if self._open_frames > 1:
            self._context.warn(
                "The next trial begins before the deadline, and a later press counts for that "
                "trial. Shorten 'within', or add a screen that lasts 'until: response'.",
                "response",
            )

    def _fill(self, template: _Keys, cells: Row) -> _Keys:
        """Fill in a screen or a response, once for all trials with the same values."""
        names = (column_named(name, cells) for name in template.placeholders)
        key = (id(template), *(name and cells[name] for name in names))
        if key not in self._filled:
            self._filled[key] = template.filled(cells)
        return self._filled[key]  # type: ignore[return-value]


def _wanted_key(response: ResponseSection) -> str:
    """Return what the trial table says of the right keys, and refuse one that cannot be pressed."""
    if response.correct is None:
        return events.ANY_KEY
    if other := next((key for key in response.correct if key not in response.keys), None):
        raise InputError(
            f"the correct key '{other}' is none of its 'keys'. {suggest(other, response.keys)}"
        )
    return " ".join(response.correct) or events.NO_KEY
