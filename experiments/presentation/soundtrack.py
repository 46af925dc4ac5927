"""Plays the trials' sounds, the clips' and a rest's tone, with times on LSL's clock."""

from collections.abc import Iterable

import numpy as np

from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.clocks import offset_s
from flipmark.stimuli.audio import SHORTEST_CUE_S, SoundCue, Speaker, driver_clock_s
from flipmark.stimuli.sounds import Sound
from flipmark.stimuli.video.footage import Footage, Samples

SOUND_NOTICE_S = 0.15  # More than a sound card's buffers hold.
SOUND_PATIENCE_S = 1.0

_REST_TONE = Sound(660.0, duration_s=0.6, level_db=-10.5, ramp_s=0.03)


class Soundtrack:
    """Gives the presenter the speaker, on its own clock.

    Attributes
    ----------
    head_start_s : float
        How long before its flip a trial's sound starts, so that ear and eye get them together.
    """

    def __init__(self, speaker: Speaker) -> None:
        self.speaker = speaker
        self.head_start_s = 0.0
        self._voice = speaker.voice
        self._tone = _REST_TONE.samples(speaker.rate_hz)
        self._is_loaded = False
        self._earlier_dropouts = 0
        self._prepared: dict[Sound, Samples] = {}

    def play_tone(self) -> bool:
        """Play the tone at once, and tell whether that worked."""
        self._voice.stop()
        return self._voice.load(self._tone) and self._voice.play()

    def prepare(self, sounds: Iterable[Sound]) -> None:
        """Make the samples of these sounds, in place of those that were prepared before."""
        self._prepared = {}
        for sound in dict.fromkeys(sounds):
            samples = sound.samples(self.speaker.rate_hz)
            missing = max(0, round(SHORTEST_CUE_S * self.speaker.rate_hz) - len(samples))
            self._prepared[sound] = np.pad(samples, ((0, missing), (0, 0)))

    def take_dropouts(self) -> int:
        """Return how often the card has run out of samples since the last call."""
        self.speaker.listen()
        earlier, self._earlier_dropouts = self._earlier_dropouts, self.speaker.dropouts
        return self.speaker.dropouts - earlier

    def cue(self, sound: Sound, at_s: float) -> SoundCue:
        """Have a prepared sound start at that time."""
        return self.speaker.cue(self._prepared[sound], at_s - self._offset_s())

    def cue_started_s(self, cue: SoundCue) -> float | None:
        """Return when a cue's first sample left the card, or None until the speaker knows."""
        return None if cue.started_s is None else cue.started_s + self._offset_s()

    def load(self, footage: Footage) -> None:
        """Decode a clip's sound into the buffer."""
        self._is_loaded = self._voice.load(footage.sound(self.speaker.rate_hz))

    def start(self, at_s: float) -> None:
        """Have the clip's sound start at that time."""
        self._is_loaded = self._is_loaded and self._voice.play(at_s - self._offset_s())

    def started_s(self) -> float | None:
        """Return when the clip's first sample left the card, or None until it has."""
        progress = self._voice.progress() if self._is_loaded else None
        return progress.started_s + self._offset_s() if progress else None

    def origin_s(self) -> float | None:
        """Return when the clip's sound would have started to be where it is; None if it is over.

        That drifts from its real start, since the card has a clock of its own.
        """
        progress = self._voice.progress() if self._is_loaded else None
        return progress.origin_s + self._offset_s() if progress and progress.is_playing else None

    def stop(self) -> None:
        """Stop the clip's sound, without waiting."""
        self._voice.stop(wait=False)

    def _offset_s(self) -> float:
        """Return what turns the sound driver's time into LSL's."""
        return offset_s(driver_clock_s, lsl_clock_s)
