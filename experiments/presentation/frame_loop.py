"""Runs the frame loop, in which every flip is logged and timed items last whole frames."""

import gc
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from flipmark.events import FREEZE_S, LATE_FRAME_RATIO, NO_ITEM, NO_VIDEO_FRAME
from flipmark.experiments.presentation.control import SessionControl, SessionOver
from flipmark.experiments.presentation.event_writer import EncodedMarker, EventWriter
from flipmark.experiments.presentation.highlighting import Highlighter
from flipmark.experiments.presentation.playback import ClipPlayer
from flipmark.experiments.presentation.responses import KeyResponses
from flipmark.experiments.presentation.soundtrack import Soundtrack
from flipmark.experiments.schedule import Timeline
from flipmark.stimuli.display.base import WINDOW_CLOSED, Display, Key
from flipmark.stimuli.scene import Scene

_GET_READY = Scene(text="Get ready")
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
    ) -> None:
        self.display = display
        self.writer = writer
        self.control = control
        self.late_frames = 0
        self.timed_flips = 0  # Of the latest timeline.
        self.highlighter = highlighter
        self.picks_s: list[float] = []  # Marked with Space in the latest clip.
        self._soundtrack = soundtrack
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
        self._read_keyboard()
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
        self._task_ended_s, self._frozen_s, self.timed_flips = None, 0.0, 0
        try:
            if timeline.announced and any(item.scene.picture for item in timeline.items):
                self.show(_GET_READY)
            for item in timeline.items:
                if item.playback:
                    self.show(Scene())  # A long sound track takes a moment to load.
                    players[item.number] = player = ClipPlayer(
                        item,
                        item.playback,
                        self.display,
                        self.writer,
                        self._soundtrack,
                        self.highlighter,
                        self._note_wait,
                    )
                    self.picks_s = player.picks_s
                else:
                    self.display.load(item.scene)
                between_flips(self.take_keys())
            if any(item.task for item in timeline.items):
                self._responses = KeyResponses(self.writer, scripted=scripted)
            with _without_garbage_collection():
                self._flip_through(timeline, players, between_flips)
        except BaseException:
            for player in players.values():
                player.stop(self.display.clock())
            if timeline.tone:
                self._play_tone()  # Or a participant with closed eyes would go on waiting.
            raise
        finally:
            self._task_ended_s = self.display.clock() if self._responses else None
            self._responses = None
            self.display.unload()

    def _note_wait(self, wait_s: float) -> None:
        """Remember a wait that was long enough to count as a freeze."""
        if wait_s > FREEZE_S:
            self._frozen_s = max(self._frozen_s, wait_s)

    def _read_keyboard(self) -> None:
        """Collect the keys that were pressed, and hand them to the open responses."""
        keys = [key for key in self.display.pressed_keys() if not key.is_repeat]
        # Or a late response would dismiss the next block's instructions unread.
        self._keys.extend(key for key in keys if not self._is_late_response(key))
        if self._responses:
            self._responses.add_keys(keys)

    def _is_late_response(self, key: Key) -> bool:
        """Tell whether a Space was still meant for the key task that has just ended."""
        if key.name != " " or self._task_ended_s is None:
            return False
        return key.stamp_s < self._task_ended_s + _LATE_RESPONSE_S

    def _flip_through(
        self,
        timeline: Timeline,
        players: Mapping[int, ClipPlayer],
        between_flips: Callable[[list[Key]], None],
    ) -> None:
        """Flip through the loaded items, and send their markers and the closing ones."""
        encoded = [
            [EncodedMarker.of(marker) for marker in item.all_markers()] for item in timeline.items
        ]
        late_after_s = LATE_FRAME_RATIO / self.display.info.refresh_hz
        stamp_s = self.show(Scene())  # Brings the flips back into step after the loading.
        previous_s, is_first = stamp_s, True
        held = (NO_ITEM, Scene())
        played: ClipPlayer | None = None
        responses = self._responses

        def flip(item: int, scene: Scene, video_frame: int = NO_VIDEO_FRAME) -> float:
            """Show one timed frame, log it, count it if it is late, and return its time."""
            nonlocal previous_s, is_first, played
            stamp_s = self.display.show(scene)
            self.writer.flip(item, stamp_s, video_frame)
            self.timed_flips += 1
            self._note_wait(stamp_s - previous_s)
            if stamp_s - previous_s > late_after_s and not is_first:
                self.late_frames += 1
                self.writer.status["late_frames"] = self.late_frames
            previous_s, is_first = stamp_s, False
            if played:
                played.finish(stamp_s)
                played = None
            if responses:
                # Ahead of this flip's markers, so that the markers stay in the order of time.
                self._read_keyboard()
                responses.mark_presses_before(stamp_s)
            return stamp_s

        def take_keys() -> list[Key]:
            """Take the keys, and let `between_flips` see them first."""
            keys = self.take_keys()
            between_flips(keys)
            return keys

        for item, markers in zip(timeline.items, encoded, strict=True):
            if player := players.get(item.number):
                player.play(partial(flip, item.number), partial(flip, *held), take_keys, stamp_s)
                played = player
                continue
            held = (item.number, item.scene)
            for frame in range(item.frames):
                stamp_s = flip(*held)
                for marker in () if frame else markers:
                    self.writer.send(marker, stamp_s)
                if responses and item.task and not frame:
                    responses.begin(item.task, stamp_s)
                take_keys()
        stamp_s = flip(NO_ITEM, Scene())
        tone = {"tone": self._play_tone()} if timeline.tone else {}
        late_frames = self.late_frames - self._late_before_segment
        for closing in filter(None, (timeline.closing, timeline.block_end)):
            self.writer.mark(closing, stamp_s, late_frames=late_frames, **tone)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Turn off garbage collection, which can take longer than a frame."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
