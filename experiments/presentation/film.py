"""Runs a silent film behind the screens of a step's blocks."""

from bisect import bisect_right

from flipmark.stimuli.display.base import Display
from flipmark.stimuli.video.footage import VideoClip


class Film:
    """Keeps a clip loaded from one block to the next, and moves it on with each timed flip."""

    def __init__(self, clip: VideoClip, display: Display) -> None:
        self.clip = clip
        self._display = display
        self._flips = 0
        display.load_clip(clip.footage)

    def make_room(self, frames: int) -> None:
        """Start the film again if it would end within so many frames of the display."""
        if self._flips and self._time_s(self._flips + frames) > self.clip.footage.facts.duration_s:
            self._flips = 0
            self._display.load_clip(self.clip.footage)

    def advance(self) -> int:
        """Move on by one flip, and return the frame that is to be shown."""
        wanted = (
            bisect_right(self.clip.footage.facts.times_s, self._time_s(self._flips + 0.499)) - 1
        )
        self._flips += 1
        return self._display.advance_clip(wanted)

    def _time_s(self, flips: float) -> float:
        """Return how far the film has run after so many flips."""
        return flips / self._display.info.refresh_hz
