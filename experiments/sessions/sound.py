"""Opens the sound output for a session's tones and clips, or decides what to do without one."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from flipmark.errors import InputError
from flipmark.experiments.calibration.store import Latency, latency_details, stored_sound_latency
from flipmark.experiments.presentation.soundtrack import Soundtrack
from flipmark.experiments.schedule import Segment
from flipmark.stimuli.audio import NoAudioError, Speaker


@contextmanager
def open_sound(
    segments: list[Segment], *, attended: bool, offscreen: bool
) -> Iterator[tuple[Soundtrack | None, list[str]]]:
    """Yield the soundtrack, or None if there is no need or no output, and any warnings.

    It refuses to play a trial or a clip mute, and to let someone with closed eyes wait for a
    tone in vain.
    """
    timelines = [timeline for segment in segments for timeline in segment.timelines()]
    toned = [timeline for timeline in timelines if timeline.tone]
    playbacks = (item.playback for timeline in timelines for item in timeline.items)
    sounding = [playback.clip.name for playback in playbacks if playback and playback.sound]
    # Also off screen, since their markers must have the time of a sound that was played.
    in_trials = any(item.sound for timeline in timelines for item in timeline.items)
    if not in_trials and (offscreen or not (toned or sounding)):
        yield None, []
        return
    try:
        speaker = Speaker()
    except NoAudioError as error:
        if in_trials:
            raise InputError(
                "The trials have sounds, but no sound output can be opened. Connect a speaker or "
                "headphones. To rehearse without one, use 'flipmark simulate'. "
                f"The sound driver says: {error}"
            ) from error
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
        yield None, ["There is no sound output, so rests end without their tone."]
        return
    with closing(speaker):
        yield Soundtrack(speaker), speaker.warnings


def align_sound(soundtrack: Soundtrack, display: Latency | None) -> dict[str, Any]:
    """Time the sounds to meet their screens, if calibrated, and describe the output."""
    own = stored_sound_latency(soundtrack.speaker.name)
    if own:
        soundtrack.head_start_s = own.latency_s - (display.latency_s if display else 0.0)
    return {"rate_hz": soundtrack.speaker.rate_hz, **latency_details(own)}
