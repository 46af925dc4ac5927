"""Schedules a timeline's sounds ahead of their screens, and marks each once it has started."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flipmark.events import SOUND_START
from flipmark.experiments.presentation.control import SessionOver
from flipmark.experiments.presentation.event_writer import EncodedMarker, EventWriter
from flipmark.experiments.presentation.responses import KeyResponses
from flipmark.experiments.presentation.soundtrack import (
    SOUND_NOTICE_S,
    SOUND_PATIENCE_S,
    Soundtrack,
)
from flipmark.experiments.schedule import Item, Marker
from flipmark.stimuli.audio import SoundCue


@dataclass(slots=True)
class _ScheduledSound:
    """Holds a sound from its scheduling to its marker."""

    item: Item
    due_flip_s: float
    cue: SoundCue | None  # None without a speaker, in a simulation.
    flip_s: float | None = None


def split_markers(item: Item) -> tuple[list[Marker], list[Marker]]:
    """Return an item's markers that go with its first flip, and those that go with its sound."""
    if not item.sound:
        return item.all_markers(), []
    with_flip = [marker for marker in item.markers if marker.name != SOUND_START]
    return with_flip, [marker for marker in item.all_markers() if marker not in with_flip]


class SoundSchedule:
    """Gives each sound to the card as soon as the time of its screen is near and certain."""

    def __init__(
        self,
        soundtrack: Soundtrack | None,
        writer: EventWriter,
        responses: KeyResponses,
        refresh_hz: float,
    ) -> None:
        self._soundtrack, self._writer, self._responses = soundtrack, writer, responses
        self._frame_s = 1 / refresh_hz
        self._head_start_s = soundtrack.head_start_s if soundtrack else 0.0
        self._notice_frames = math.ceil(
            (SOUND_NOTICE_S + max(0.0, self._head_start_s)) * refresh_hz
        )
        self._unmarked: dict[int, _ScheduledSound] = {}  # By item, in the order of time.

    @property
    def is_waiting(self) -> bool:
        """Tell whether a sound has yet to be marked."""
        return bool(self._unmarked)

    def look_ahead(self, items: Sequence[Item], first: int, frames: int, flip_s: float) -> None:
        """Schedule what is near among `items`, of which `first` comes `frames` after this flip."""
        for index in range(first, len(items)):
            item = items[index]
            # A response decides whether these are shown, or for how long.
            is_uncertain = item.outcome or (item.until_response and not item.task)
            if frames > self._notice_frames or is_uncertain or item.playback:
                return
            if item.sound:
                frames = round((self.due_flip_s(item, flip_s, frames) - flip_s) / self._frame_s)
            if item.until_response:
                return
            frames += item.frames

    def due_flip_s(self, item: Item, flip_s: float, frames: int = 1) -> float:
        """Return when an item is to be flipped, and schedule its sound if that is not yet done.

        That is `frames` after the flip at `flip_s`, or as soon after as the card can start it.
        """
        if item.number not in self._unmarked:
            assert item.sound
            due_s = flip_s + max(frames, self._notice_frames) * self._frame_s
            track = self._soundtrack
            cue = track.cue(item.sound, due_s - self._head_start_s) if track else None
            self._unmarked[item.number] = _ScheduledSound(item, due_s, cue)
        return self._unmarked[item.number].due_flip_s

    def note_flip(self, item: Item, flip_s: float) -> float:
        """Note the first flip of an item with a sound, and return when that sound is due."""
        scheduled = self._unmarked[item.number]
        scheduled.flip_s = flip_s
        return scheduled.due_flip_s - self._head_start_s

    def poll(self, now_s: float) -> None:
        """Mark the sounds that have started, and end the session if one has failed to."""
        if track := self._soundtrack:
            track.speaker.listen()
        for each in list(self._unmarked.values()):
            if each.flip_s is None:
                return
            started_s = track.cue_started_s(each.cue) if track and each.cue else each.flip_s
            if started_s is None:
                if now_s > each.flip_s + SOUND_PATIENCE_S:
                    raise SessionOver("a sound did not start. Check the sound output")
                return
            del self._unmarked[each.item.number]
            for marker in split_markers(each.item)[1]:
                encoded = EncodedMarker.of(marker, sound_lag_s=round(started_s - each.flip_s, 6))
                self._writer.send(encoded, started_s, with_code=False)  # That left at its flip.
            if each.item.task:
                self._responses.move_onset(each.item.task, started_s)
