"""Plays the tone and the clips' sound, with times on LSL's clock."""

from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.clocks import offset_s
from flipmark.stimuli.audio import Speaker, tone
from flipmark.stimuli.video.footage import Footage


class Soundtrack:
    """Shares the speaker's one buffer between the tone and the clips."""

    def __init__(self, speaker: Speaker) -> None:
        self._speaker = speaker
        self._tone = tone(speaker.rate_hz)
        self._is_loaded = False

    def play_tone(self) -> bool:
        """Play the tone at once, and tell whether that worked."""
        self._speaker.stop()
        return self._speaker.load(self._tone) and self._speaker.play()

    def load(self, footage: Footage) -> None:
        """Decode a clip's sound into the buffer."""
        self._is_loaded = self._speaker.load(footage.sound(self._speaker.rate_hz))

    def start(self, at_s: float) -> None:
        """Have the loaded sound start at that time."""
        self._is_loaded = self._is_loaded and self._speaker.play(at_s - self._offset_s())

    def started_s(self) -> float | None:
        """Return when the first sample left the card, or None until it has."""
        progress = self._speaker.progress() if self._is_loaded else None
        return progress.started_s + self._offset_s() if progress else None

    def origin_s(self) -> float | None:
        """Return when the sound would have started to be where it is now, or None if it is over.

        That drifts from its real start, since the card has a clock of its own.
        """
        progress = self._speaker.progress() if self._is_loaded else None
        return progress.origin_s + self._offset_s() if progress and progress.is_playing else None

    def stop(self) -> None:
        """Stop the sound, without waiting."""
        self._speaker.stop(wait=False)

    def _offset_s(self) -> float:
        """Return what turns the sound driver's time into LSL's."""
        return offset_s(self._speaker.clock, lsl_clock_s)
