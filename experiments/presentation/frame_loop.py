"""Runs the frame loop, in which every flip is logged and timed items last whole frames."""

import gc
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import attrgetter

from flipmark.events import FREEZE_S, NO_ITEM
from flipmark.experiments.definition.words import WordsSection
from flipmark.experiments.presentation.control import SessionControl, SessionOver
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.film import Film
from flipmark.experiments.presentation.highlighting import Highlighter
from flipmark.experiments.presentation.playback import ClipPlayer
from flipmark.experiments.presentation.responses import KeyResponses
from flipmark.experiments.presentation.soundtrack import Soundtrack
from flipmark.experiments.presentation.timeline_player import TimelinePlayer
from flipmark.experiments.schedule import BlockScore, Timeline
from flipmark.stimuli.display.base import RESPONSE_KEYS, RETURN, WINDOW_CLOSED, Display, Key
from flipmark.stimuli.scene import Scene
from flipmark.wording import listed

_LATE_RESPONSE_S = 1.0


class FrameLoop:
    """Flips the display, sends each marker with its flip's time, and reads the keyboard."""

    def __init__(
        self,
        display: Display,
        writer: EventWriter,
        control: SessionControl,
        soundtrack: Soundtrack | None = None,
        highlighter: Highlighter | None = None,
        words: WordsSection | None = None,
        pressed_buttons: Callable[[], list[Key]] = list,
    ) -> None:
        self.display = display
        self.writer = writer
        self.control = control
        self.late_frames = 0
        self.timed_flips = 0  # Of the latest timeline.
        self.highlighter = highlighter
        self.picks_s: list[float] = []  # Marked with Space in the latest clip.
        self.score: BlockScore | None = None  # Of the latest timeline that had a key task.
        self.soundtrack = soundtrack
        self.words = words or WordsSection()
        self._pressed_buttons = pressed_buttons
        self._film: Film | None = None
        self._task_keys: set[str] = set()
        self._frozen_s = 0.0
        self._late_before_segment = 0
        self._play_tone = lambda: bool(soundtrack and soundtrack.play_tone())
        self._keys: deque[Key] = deque()
        self._responses: KeyResponses | None = None  # While a timeline with a key task plays.
        self._task_ended_s: float | None = None  # Of the latest timeline, if it had a task.

    def show(self, scene: Scene) -> float:
        """Show a scene for one untimed flip, and return that flip's time."""
        stamp_s = self.display.show(scene)
        self.writer.flip(NO_ITEM, stamp_s)
        return stamp_s

    def poll(self) -> None:
        """Do what must be done between any two flips: status, alarms, orders and the keyboard."""
        self.writer.repeat_status_if_due(self.display.clock())
        self.control.poll()
        self.read_keyboard()
        self.control.note_keyboard(self.display.has_keyboard)
        if any(key.name == WINDOW_CLOSED for key in self._keys):
            raise SessionOver("the window was closed")

    def take_keys(self) -> list[Key]:
        """Poll, and return every key that has not been taken yet."""
        self.poll()
        return [self._keys.popleft() for _ in range(len(self._keys))]

    def next_key(self) -> Key | None:
        """Poll, and return the oldest key that has not been taken yet, if there is one."""
        self.poll()
        return self._keys.popleft() if self._keys else None

    def begin_segment(self) -> None:
        """Count the late frames for the next closing marker from here on."""
        self._late_before_segment = self.late_frames

    def take_freeze_s(self) -> float:
        """Return how long the timeline has stood still since the last call; 0 if it has not."""
        frozen_s, self._frozen_s = self._frozen_s, 0.0
        return frozen_s

    def play(
        self,
        timeline: Timeline,
        between_flips: Callable[[list[Key]], None],
        *,
        scripted: bool = False,
    ) -> None:
        """Load a timeline, and show each of its items for its frames.

        `between_flips` may raise, which leaves the timeline without its closing marker.
        """
        players: dict[int, ClipPlayer] = {}
        responses = KeyResponses(self.writer, scripted=scripted)
        self._task_ended_s, self._frozen_s, self.timed_flips = None, 0.0, 0
        self._task_keys = {key for item in timeline.items if item.task for key in item.task.keys}
        try:
            self._load(timeline, players, between_flips)
            self._responses = responses if self._task_keys else None
            self.display.listen_for(self._task_keys)
            if self.soundtrack and any(item.sound for item in timeline.items):
                self.soundtrack.take_dropouts()  # Those before the block have done no harm.
            film = self._film if timeline.film else None
            player = TimelinePlayer(self, timeline, players, film, responses, between_flips)
            with undisturbed(self.display):
                self._close(timeline, player.play())
        except BaseException:
            for clip_player in players.values():
                clip_player.stop(self.display.clock())
            if self.soundtrack and any(item.sound for item in timeline.items):
                self.soundtrack.speaker.silence()
            if timeline.tone:
                self._play_tone()  # Or a participant with closed eyes would go on waiting.
            raise
        finally:
            self._task_ended_s = self.display.clock() if self._responses else None
            self._responses = None
            self.display.listen_for(())
            if self._film:
                self.display.unload_scenes()
            else:
                self.display.unload()
        if self._task_keys:
            self._note_score(responses)

    def note_wait(self, wait_s: float) -> None:
        """Remember a wait that was long enough to count as a freeze."""
        if wait_s > FREEZE_S:
            self._frozen_s = max(self._frozen_s, wait_s)

    def read_keyboard(self) -> None:
        """Collect the keys and buttons that were pressed, and hand them to the open responses."""
        keys = [key for key in self.display.pressed_keys() if not key.is_repeat]
        if buttons := self._pressed_buttons():
            # As on the keyboard, an arrow or a shift key counts only while a trial asks for it.
            keys += [k for k in buttons if k.name in self._task_keys or k.name not in RESPONSE_KEYS]
            keys.sort(key=attrgetter("stamp_s"))
        # Or a late response would dismiss the next block's instructions unread.
        self._keys.extend(key for key in keys if not self._is_late_response(key))
        if self._responses:
            self._responses.add_keys(keys)

    def _load(
        self,
        timeline: Timeline,
        players: dict[int, ClipPlayer],
        between_flips: Callable[[list[Key]], None],
    ) -> None:
        """Load a timeline's scenes, sounds and film, and add a player for each of its clips."""
        if timeline.announced and any(
            each.scene.pictures or each.scene.elements for each in timeline.items
        ):
            self.show(Scene(text=self.words.get_ready))
        if clip := timeline.film:
            self._film = (
                self._film if self._film and self._film.clip is clip else Film(clip, self.display)
            )
            self._film.make_room(timeline.frames)
        if self.soundtrack and (sounds := [item.sound for item in timeline.items if item.sound]):
            self.soundtrack.prepare(sounds)
        for item in timeline.items:
            if item.playback:
                self.show(Scene())  # A long sound track takes a moment to load.
                self._film = None  # The display holds one clip.
                players[item.number] = player = ClipPlayer(
                    item,
                    item.playback,
                    self.display,
                    self.writer,
                    self.soundtrack,
                    self.highlighter,
                    self.note_wait,
                )
                self.picks_s = player.picks_s
            else:
                for scene in item.scenes:
                    self.display.load(scene)
            between_flips(self.take_keys())

    def _close(self, timeline: Timeline, stamp_s: float) -> None:
        """Play a timeline's tone, and send its closing markers with the flip after it."""
        more: dict[str, int] = {"tone": self._play_tone()} if timeline.tone else {}
        if self.soundtrack and any(item.sound for item in timeline.items):
            more["sound_dropouts"] = count = self.soundtrack.take_dropouts()
            if count:
                self.control.notify(
                    f"Warning: The sound broke off {count} time(s). Close other programs."
                )
        late_frames = self.late_frames - self._late_before_segment
        for closing in filter(None, (timeline.closing, timeline.block_end)):
            self.writer.mark(closing, stamp_s, late_frames=late_frames, **more)

    def _note_score(self, responses: KeyResponses) -> None:
        """Keep a timeline's score, and tell the operator if only other keys were pressed."""
        self.score = responses.score()
        if responses.other_keys and not responses.has_any_press and self.score.trials > 1:
            self.control.notify(
                f"Warning: The participant pressed {listed(sorted(responses.other_keys))}, but "
                f"never {listed(sorted(self._task_keys))}. Check their fingers, and the keyboard's "
                "layout."
            )

    def _is_late_response(self, key: Key) -> bool:
        """Tell whether a key that turns a page was still meant for the task that has just ended."""
        turns_a_page = key.name == " " or (key.name == RETURN and RETURN in self._task_keys)
        if not turns_a_page or self._task_ended_s is None:
            return False
        return key.stamp_s < self._task_ended_s + _LATE_RESPONSE_S


@contextmanager
def undisturbed(display: Display) -> Iterator[None]:
    """Raise the priority, and turn off garbage collection, which can take longer than a frame."""
    was_enabled = gc.isenabled()
    gc.disable()
    display.rush(True)
    try:
        yield
    finally:
        display.rush(False)
        if was_enabled:
            gc.enable()
