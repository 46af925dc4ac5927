"""The tone that ends a baseline, and what a session does on a machine without sound."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from flipmark.errors import InputError
from flipmark.experiments.schedule import Segment, Timeline
from flipmark.stimuli.audio import NoAudioError, Speaker, tone


@dataclass(frozen=True, slots=True)
class Sound:
    play_tone: Callable[[], bool] = lambda: False
    warnings: tuple[str, ...] = ()


@contextmanager
def opened_sound(segments: list[Segment], *, attended: bool, offscreen: bool) -> Iterator[Sound]:
    """Refuses a session in which someone with closed eyes would wait for a tone in vain."""
    toned = [p for s in segments for p in s.parts if isinstance(p, Timeline) and p.tone]
    if offscreen or not toned:
        yield Sound()
        return
    try:
        speaker = Speaker()
    except NoAudioError as error:
        cues = (cue for timeline in toned for item in timeline.items for cue in item.cues)
        if attended and any(cue.details.get("eyes") == "closed" for cue in cues):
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
        speaker.load(tone(speaker.rate_hz))
        yield Sound(speaker.play)
