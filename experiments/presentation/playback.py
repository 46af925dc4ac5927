"""Plays one clip: each flip shows the frame whose own time stamp is nearest to it."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Callable

from flipmark.events import LATE_VIDEO_REFRESHES, NO_VIDEO_FRAME
from flipmark.experiments.answers import clock_text
from flipmark.experiments.definition.words import worded
from flipmark.experiments.presentation.event_writer import EncodedMarker, EventWriter
from flipmark.experiments.presentation.highlighting import Highlighter
from flipmark.experiments.presentation.soundtrack import (
    SOUND_NOTICE_S,
    SOUND_PATIENCE_S,
    Soundtrack,
)
from flipmark.experiments.schedule import Item, Playback
from flipmark.stimuli.display.base import BACKSPACE, Display, Key
from flipmark.stimuli.scene import Scene

_LISTEN_EVERY_S = 0.25
_MOST_STEERED = 0.005  # Seconds a second: a card's clock errs far less, its reports far more.
_PATCH_LIT_S = 0.1
_MOST_LISTED = 1000


class ClipPlayer:
    """Plays one viewing of a clip. Making it loads all that can be loaded ahead."""

    def __init__(
        self,
        item: Item,
        playback: Playback,
        display: Display,
        writer: EventWriter,
        soundtrack: Soundtrack | None,
        highlighter: Highlighter | None,
        note_wait: Callable[[float], None],
    ) -> None:
        """Load the clip and its sound.

        `note_wait` is told for how many seconds the decoder has kept a due frame waiting.
        """
        self.picks_s: list[float] = []
        self._playback = playback
        self._display = display
        self._writer = writer
        self._soundtrack = soundtrack if playback.sound else None
        self._highlighter = highlighter
        self._note_wait = note_wait
        self._facts = playback.clip.footage.facts
        self._refresh_s = 1 / display.info.refresh_hz
        self._opening = [EncodedMarker.of(marker) for marker in item.all_markers()]
        self._surprises = deque(
            (m.details["frame"], EncodedMarker.of(m)) for m in playback.surprises
        )
        self._unsent_sound = playback.sound
        self._origin_s = self._listened_s = self._lit_until_s = math.nan
        self._shown = NO_VIDEO_FRAME
        self._late: list[int] = []
        self._skipped: list[int] = []
        self._is_over = False
        if self._soundtrack:
            self._soundtrack.load(playback.clip.footage)
        display.load_clip(playback.clip.footage)
        display.load(self._scene(0.0, 0, is_highlighted=highlighter is not None))

    def play(
        self,
        flip: Callable[[Scene, int], float],
        hold: Callable[[], float],
        take_keys: Callable[[], list[Key]],
        last_flip_s: float,
    ) -> None:
        """Start the sound, and flip through the clip by the clock.

        `flip` shows a scene with its frame's number; `hold` shows the screen before again.
        """
        if self._soundtrack:
            due_s = last_flip_s + self._refresh_s * math.ceil(SOUND_NOTICE_S / self._refresh_s)
            self._soundtrack.start(due_s)
            while self._next_flip_s(last_flip_s) < due_s - self._refresh_s / 2:
                last_flip_s = hold()
        at_s, waiting_since_s = 0.0, math.inf
        while (wanted := self._wanted(at_s)) is not None:
            frame = self._display.advance_clip(wanted)
            is_highlighted = bool(self._highlighter and self._highlighter.is_wanted())
            stamp_s = flip(self._scene(at_s, frame, is_highlighted=is_highlighted), frame)
            if frame != self._shown:
                self._note_frame(frame, stamp_s)
                waiting_since_s = math.inf
            elif frame < wanted:  # The flips go on, but the picture stands still.
                waiting_since_s = min(waiting_since_s, stamp_s)
                self._note_wait(stamp_s - waiting_since_s)
            if self._highlighter:
                self._highlighter.note_flip(is_highlighted, frame, stamp_s)
            self._follow_sound(stamp_s)
            self._take_picks(take_keys())
            at_s = self._next_flip_s(stamp_s) - self._origin_s

    def finish(self, stamp_s: float) -> None:
        """Mark the clip's end, with its late and skipped frames, at the first flip after it."""
        self._send_sound_start(stamp_s, is_last_chance=True)
        self.stop(stamp_s)
        self._skipped += range(self._shown + 1, len(self._facts.times_s))
        self._writer.mark(
            self._playback.end,
            stamp_s,
            late_frames=len(self._late),
            skipped_frames=len(self._skipped),
            late=self._late[:_MOST_LISTED],
            skipped=self._skipped[:_MOST_LISTED],
        )

    def stop(self, stamp_s: float) -> None:
        """Stop the sound and the highlight, also of a clip that is cut short."""
        if self._is_over:
            return
        self._is_over = True
        if self._soundtrack:
            self._soundtrack.stop()
        if self._highlighter:
            self._highlighter.note_flip(False, NO_VIDEO_FRAME, stamp_s)

    def _next_flip_s(self, last_flip_s: float) -> float:
        """Predict the time of the next flip, allowing for refreshes that are already missed."""
        missed = math.floor((self._display.clock() - last_flip_s) / self._refresh_s)
        return last_flip_s + (1 + max(0, missed)) * self._refresh_s

    def _wanted(self, at_s: float) -> int | None:
        """Return the frame for a flip at this time of the clip, or None once the clip is over."""
        times_s, following = self._facts.times_s, self._shown + 1
        if following == 0:
            return 0
        # A little under half a refresh, so that rounding never decides a tie.
        reach_s = at_s + 0.499 * self._refresh_s
        is_over = reach_s >= self._facts.duration_s
        nearest = len(times_s) if is_over else bisect_right(times_s, reach_s) - 1
        if nearest == following + 1:
            # Where frames are as long as refreshes, jitter alone would skip some.
            leeway_s = LATE_VIDEO_REFRESHES * self._refresh_s
            ends_s = self._facts.duration_s if is_over else times_s[nearest]
            if at_s - times_s[following] <= leeway_s <= ends_s - times_s[following]:
                return following
        return None if is_over else max(self._shown, nearest)

    def _scene(self, at_s: float, frame: int, *, is_highlighted: bool) -> Scene:
        """Make the scene for a frame, with its caption, its border and the photodiode's patch."""
        if frame != self._shown and (frame == 0 or self._is_surprise_due(frame)):
            self._lit_until_s = at_s + _PATCH_LIT_S
        parts = [clock_text(max(0.0, at_s))] if self._playback.shows_time else []
        if self._playback.picks:
            missing = ["_"] * (self._playback.picks - len(self.picks_s))
            moments = "  ".join([*map(clock_text, self.picks_s), *missing])
            parts.append(worded(self._playback.picked_text, moments=moments))
        return Scene(
            video=True,
            caption="      ".join(parts),
            highlighted=is_highlighted,
            patch_lit=at_s < self._lit_until_s,
        )

    def _is_surprise_due(self, frame: int) -> bool:
        """Tell whether the next surprise lies at or before this frame."""
        return bool(self._surprises) and self._surprises[0][0] <= frame

    def _note_frame(self, frame: int, stamp_s: float) -> None:
        """Count a new frame as late or after skipped ones, and send the markers that are due."""
        if self._shown == NO_VIDEO_FRAME:
            self._origin_s = self._listened_s = stamp_s
            for marker in self._opening:
                self._writer.send(marker, stamp_s)
        self._skipped += range(self._shown + 1, frame)
        self._shown = frame
        lag_s = stamp_s - self._origin_s - self._facts.times_s[frame]
        if lag_s > LATE_VIDEO_REFRESHES * self._refresh_s:
            self._late.append(frame)
        while self._is_surprise_due(frame):
            self._writer.send(self._surprises.popleft()[1], stamp_s)

    def _follow_sound(self, stamp_s: float) -> None:
        """Steer the clip's clock gently towards the sound card's."""
        self._send_sound_start(stamp_s, is_last_chance=stamp_s > self._origin_s + SOUND_PATIENCE_S)
        if self._soundtrack and (since_s := stamp_s - self._listened_s) >= _LISTEN_EVERY_S:
            self._listened_s = stamp_s
            if (origin_s := self._soundtrack.origin_s()) is not None:
                most_s = _MOST_STEERED * since_s
                self._origin_s += min(max(origin_s - self._origin_s, -most_s), most_s)

    def _send_sound_start(self, stamp_s: float, *, is_last_chance: bool) -> None:
        """Mark the sound's start once the card reports it, or else that it was not played."""
        if not self._unsent_sound:
            return
        started_s = self._soundtrack.started_s() if self._soundtrack else None
        if started_s is not None or is_last_chance or not self._soundtrack:
            played = started_s is not None
            self._writer.mark(self._unsent_sound, started_s or stamp_s, played=played)
            self._unsent_sound = None

    def _take_picks(self, keys: list[Key]) -> None:
        """Let Space pick the current moment, and Backspace take the last pick back."""
        for key in keys:
            if key.name == " " and len(self.picks_s) < self._playback.picks:
                self.picks_s.append(self._facts.times_s[self._shown])
            elif key.name == BACKSPACE:
                del self.picks_s[-1:]
