"""Flips through one loaded timeline, and sends its markers."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from flipmark.events import LATE_FRAME_RATIO, NO_ITEM, NO_VIDEO_FRAME
from flipmark.experiments.presentation.event_writer import EncodedMarker
from flipmark.experiments.presentation.film import Film
from flipmark.experiments.presentation.playback import ClipPlayer
from flipmark.experiments.presentation.responses import KeyResponses
from flipmark.experiments.presentation.sound_schedule import SoundSchedule, split_markers
from flipmark.experiments.schedule import Item, Timeline
from flipmark.stimuli.display.base import Key
from flipmark.stimuli.scene import Scene

if TYPE_CHECKING:
    from flipmark.experiments.presentation.frame_loop import FrameLoop


class TimelinePlayer:
    """Shows each item of a timeline for its frames, or until its response."""

    def __init__(
        self,
        loop: "FrameLoop",
        timeline: Timeline,
        players: Mapping[int, ClipPlayer],
        film: Film | None,
        responses: KeyResponses,
        between_flips: Callable[[list[Key]], None],
    ) -> None:
        self._loop, self._items, self._players, self._film = loop, timeline.items, players, film
        self._responses, self._between_flips = responses, between_flips
        self._display, self._writer = loop.display, loop.writer
        self._frame_s = 1 / loop.display.info.refresh_hz
        self._has_task = any(item.task for item in self._items)
        self._has_sound = any(item.sound for item in self._items)
        track = loop.soundtrack if self._has_sound else None
        self._sounds = SoundSchedule(track, loop.writer, responses, loop.display.info.refresh_hz)
        self._encoded = [
            list(map(EncodedMarker.of, split_markers(item)[0])) for item in self._items
        ]
        self._names = [[marker.name for marker in item.all_markers()] for item in self._items]
        self._held = (NO_ITEM, Scene())
        self._played: ClipPlayer | None = None
        self._flip_s, self._is_first = 0.0, True

    def play(self) -> float:
        """Show every item, and return the time of the flip after the last."""
        # One blank flip brings the flips back into step after the loading.
        self._flip_s = self._loop.show(Scene())
        for index, item in enumerate(self._items):
            if player := self._players.get(item.number):
                flip, hold = partial(self._flip, item.number), partial(self._flip, *self._held)
                player.play(flip, hold, self._take_keys, self._flip_s)
                self._played = player
            elif self._is_due(item):
                self._show(index, item)
        while self._sounds.is_waiting:
            self._hold()
        return self._flip(NO_ITEM, Scene())

    def _is_due(self, item: Item) -> bool:
        """Tell whether an item is to be shown, given the response to its trial so far."""
        if item.outcome:
            return self._responses.close(self._display.clock()) == item.outcome
        has_no_use = item.until_response and not (item.task or item.trials or item.sound)
        return not (has_no_use and self._is_answered())

    def _show(self, index: int, item: Item) -> None:
        """Show one item, after the screen before has waited for its sound if need be."""
        following = index + 1
        while item.outcome and following < len(self._items) and self._items[following].outcome:
            following += 1  # Once one feedback is shown, the others are not.
        if item.sound:
            due_s = self._sounds.due_flip_s(item, self._flip_s)
            while (frames := round((due_s - self._flip_s) / self._frame_s)) > 1:
                if not item.until_response:
                    self._sounds.look_ahead(
                        self._items, following, frames + item.frames, self._flip_s
                    )
                self._hold()
        scenes = item.scenes
        for frame in range(item.frames) if item.has_limit else itertools.count():
            self._held = (item.number, scenes[frame % len(scenes)])
            stamp_s = self._flip(*self._held, markers=() if frame else self._names[index])
            if not frame:
                for marker in self._encoded[index]:
                    self._writer.send(marker, stamp_s, with_code=False)
                onset_s = self._sounds.note_flip(item, stamp_s) if item.sound else stamp_s
                if item.task:
                    self._responses.begin(item.task, onset_s)
            if self._has_sound and not item.until_response:
                self._sounds.look_ahead(self._items, following, item.frames - frame, stamp_s)
            self._take_keys()
            if item.until_response and self._is_answered():
                return

    def _is_answered(self) -> bool:
        """Tell whether the current trial has had its key by now."""
        self._responses.mark_presses_before(self._display.clock())
        return self._responses.is_answered

    def _hold(self) -> None:
        """Show the latest screen for one more frame."""
        self._flip(*self._held)
        self._take_keys()

    def _flip(
        self,
        item: int,
        scene: Scene,
        video_frame: int = NO_VIDEO_FRAME,
        markers: Sequence[str] = (),
    ) -> float:
        """Show one timed frame, log it, count it if it is late, and return its time.

        The trigger codes of `markers` leave before anything else is done.
        """
        if self._film and scene.video:
            video_frame = self._film.advance()
        loop, stamp_s = self._loop, self._display.show(scene)
        for name in markers:
            self._writer.triggers.send(name, stamp_s)
        self._writer.flip(item, stamp_s, video_frame)
        loop.timed_flips += 1
        loop.note_wait(stamp_s - self._flip_s)
        if stamp_s - self._flip_s > LATE_FRAME_RATIO * self._frame_s and not self._is_first:
            loop.late_frames += 1
            self._writer.status["late_frames"] = loop.late_frames
        self._flip_s, self._is_first = stamp_s, False
        if self._played:
            self._played.finish(stamp_s)
            self._played = None
        if self._has_task:
            # Ahead of this flip's markers, so that the markers stay in the order of time.
            loop.read_keyboard()
            self._responses.mark_presses_before(stamp_s)
        return stamp_s

    def _take_keys(self) -> list[Key]:
        """Mark the sounds that have started, take the keys, and let `between_flips` see them."""
        if self._has_sound:
            self._sounds.poll(self._display.clock())
        keys = self._loop.take_keys()
        self._between_flips(keys)
        return keys
