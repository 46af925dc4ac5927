"""The tone that ends a baseline, the clips' sound, and a session on a machine without any."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.clocks import offset_s
from flipmark.errors import InputError
from flipmark.experiments.presentation.playback import Soundtrack
from flipmark.experiments.schedule import Segment
from flipmark.stimuli.audio import NoAudioError, Speaker, tone
from flipmark.stimuli.video.footage import Footage


@dataclass(frozen=True, slots=True)
class Sound:
    play_tone: Callable[[], bool] = lambda: False
    warnings: tuple[str, ...] = ()
    soundtrack: Soundtrack | None = None


@contextmanager
def opened_sound(segments: list[Segment], *, attended: bool, offscreen: bool) -> Iterator[Sound]:
    """Refuses to play a clip mute, and to let someone with closed eyes wait for a tone in vain."""
    timelines = [timeline for segment in segments for timeline in segment.timelines()]
    toned = [timeline for timeline in timelines if timeline.tone]
    playbacks = (item.playback for timeline in timelines for item in timeline.items)
    sounding = [playback.clip.name for playback in playbacks if playback and playback.sound]
    if offscreen or not (toned or sounding):
        yield Sound()
        return
    try:
        speaker = Speaker()
    except NoAudioError as error:
        if sounding:
            raise InputError(
                f"The clip '{sounding[0]}' has sound, but no sound output can be opened. Connect "
                "a speaker or headphones, or give its step 'sound: false'. "
                f"The sound driver says: {error}"
            ) from error
        markers = (m for timeline in toned for item in timeline.items for m in item.markers)
        if attended and any(marker.details.get("eyes") == "closed" for marker in markers):
            raise InputError(
                "A rest with closed eyes ends with a tone, but no sound output can be opened. "
                "Connect a speaker or headphones. Or give that rest 'tone: false', and tell the "
                f"participant yourself when it is over. The sound driver says: {error}"
            ) from error
        speaker = None
    if speaker is None:
        yield Sound(warnings=("There is no sound output, so rests end without their tone.",))
        return
    with closing(speaker):
        output = _SpeakerOutput(speaker)
        yield Sound(output.play_tone, soundtrack=output)


class _SpeakerOutput:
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
