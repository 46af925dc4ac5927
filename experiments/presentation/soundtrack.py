"""Plays the tone and the clips' sound, with times on LSL's clock."""

from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.clocks import offset_s
from flipmark.stimuli.audio import Speaker, tone
from flipmark.stimuli.video.footage import Footage


class Soundtrack:
    """The speaker's one buffer, shared by the tone and the clips, with times on LSL's clock."""

    def __init__(self, speaker: Speaker) -> None:
        self._speaker = speaker
        self._tone = tone(speaker.rate_hz)
        self._is_loaded = False

    def play_tone(self) -> bool:
        self._speaker.stop()
        return self._speaker.load(self._tone) and self._speaker.play()

    def load(self, footage: Footage) -> None:
        self._is_loaded = self._speaker.load(footage.sound(self._speaker.rate_hz))

    def start(self, at_s: float) -> None:
        self._is_loaded = self._is_loaded and self._speaker.play(at_s - self._offset_s())

    def started_s(self) -> float | None:
        progress = self._speaker.progress() if self._is_loaded else None
        return progress.started_s + self._offset_s() if progress else None

    def origin_s(self) -> float | None:
        progress = self._speaker.progress() if self._is_loaded else None
        return progress.origin_s + self._offset_s() if progress and progress.is_playing else None

    def stop(self) -> None:
        self._speaker.stop(wait=False)

    def _offset_s(self) -> float:
        return offset_s(self._speaker.clock, lsl_clock_s)
