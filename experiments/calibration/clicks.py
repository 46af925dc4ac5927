"""Plays clicks, and finds them again at the other end of a loop-back cable."""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from flipmark.acquisition.buffer import StreamBuffer
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.clocks import offset_s
from flipmark.errors import InputError
from flipmark.experiments.presentation.soundtrack import SOUND_NOTICE_S
from flipmark.stimuli.audio import SHORTEST_CUE_S, NoAudioError, SoundInput, Speaker, driver_clock_s

LONGEST_SOUND_LATENCY_S = 0.4  # Bluetooth takes up to about 0.3 s.

_CLICK_S, _CLICK_LEVEL = 0.02, 0.3  # A step, which an amplifier's slow channel shows too.
_EARLIEST_S, _QUIET_S = -0.03, 0.08
_LEAST_CONTRAST = 8.0  # In SDs of the noise.
_POLL_S = 0.001


def latencies_at_the_input_s(speaker: Speaker, count: int) -> NDArray[np.float64]:
    """Return each click's latency at the default sound input; NaN where it was not heard."""
    found_s = []
    try:
        for _ in range(count):
            cable = SoundInput(speaker.rate_hz)  # Anew for each click, since its clock drifts.
            started_s = _click(speaker, cable.listen)
            times_s, samples = cable.finish()
            louder = samples[:, np.ptp(samples, axis=0).argmax()] if samples.size else times_s
            found_s.append(edge_s(times_s - started_s, louder))
    except NoAudioError as error:
        raise InputError(
            "No sound input can be opened. Lead the cable to the line input, or to a spare channel "
            f"of the amplifier and give --stream and --channel. The sound driver says: {error}"
        ) from error
    return np.array(found_s)


def latencies_in_a_stream_s(
    speaker: Speaker, count: int, buffer: StreamBuffer, column: int, own_latency_s: float
) -> NDArray[np.float64]:
    """Return each click's latency in a channel on LSL; NaN where it was not seen."""
    starts_s = [_click(speaker) + offset_s(driver_clock_s, lsl_clock_s) for _ in range(count)]
    buffer.listen()
    stamps_s, signal = buffer.stamps_s - own_latency_s, buffer.values[:, column].astype(float)
    return np.array([edge_s(stamps_s - start_s, signal) for start_s in starts_s])


def edge_s(times_s: NDArray[np.float64], signal: NDArray[np.floating]) -> float:
    """Return when a signal first gets halfway to its largest swing, or NaN if it has none."""
    quiet = signal[(times_s > _EARLIEST_S - _QUIET_S) & (times_s <= _EARLIEST_S)]
    within = (times_s > _EARLIEST_S) & (times_s <= LONGEST_SOUND_LATENCY_S)
    if not (quiet.size and within.any()):
        return np.nan
    swing = np.abs(signal[within] - np.median(quiet))
    after = int(np.argmax(swing >= swing.max() / 2))
    if not after or swing.max() <= _LEAST_CONTRAST * quiet.std():
        return np.nan
    pair = slice(after - 1, after + 1)
    return float(np.interp(swing.max() / 2, swing[pair], times_s[within][pair]))


def _click(speaker: Speaker, meanwhile: Callable[[], None] = lambda: None) -> float:
    """Play one click as a trial's sound is played, wait for it, and return its marker's time."""
    samples = np.zeros((round(SHORTEST_CUE_S * speaker.rate_hz), 2), np.float32)
    samples[: round(_CLICK_S * speaker.rate_hz)] = _CLICK_LEVEL
    due_s = driver_clock_s() + SOUND_NOTICE_S
    cue = speaker.cue(samples, due_s)
    while driver_clock_s() < due_s + LONGEST_SOUND_LATENCY_S + _QUIET_S:
        speaker.listen()
        meanwhile()
        time.sleep(_POLL_S)
    return np.nan if cue.started_s is None else cue.started_s
