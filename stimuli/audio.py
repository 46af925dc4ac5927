"""The default sound output, through Psychtoolbox's PortAudio."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from flipmark.errors import InputError

_RATES_HZ = (48_000, 44_100)
_PLAYBACK, _SHARED = 1, 0  # PsychPortAudio's mode, and its latency class.
_AFTER_THE_SOUND, _AT_ONCE = 1, 2  # Its ways to stop.
_SKIP_FORMAT_CHECK = 2
_TONE_HZ, _TONE_S, _TONE_LEVEL, _FADE_S = 660.0, 0.6, 0.3, 0.03


class NoAudioError(InputError):
    """The text is the driver's reason."""


class Speaker:
    """Plays one loaded sound, any number of times, without holding up the caller."""

    def __init__(self) -> None:
        with _without_driver_chatter():
            self._handle, self.rate_hz = self._open()

    def _open(self) -> tuple[int, int]:
        cause = None
        for rate_hz in _RATES_HZ:
            try:
                self._port = import_module("psychtoolbox").PsychPortAudio
                self._port("Verbosity", 0)
                # Its check of the format refuses devices that then open and play well.
                self._port("EngineTunables", [], [], [], [], _SKIP_FORMAT_CHECK)
                return self._port("Open", [], _PLAYBACK, _SHARED, rate_hz, 2), rate_hz
            except Exception as error:  # Psychtoolbox raises nothing more specific.
                cause = error
        raise NoAudioError(str(cause)) from cause

    def load(self, samples: NDArray[np.float64]) -> None:
        """From −1 to 1 at `rate_hz`, shape (n_samples,) or (n_samples, 2)."""
        stereo = np.broadcast_to(samples.reshape(len(samples), -1), (len(samples), 2))
        self._port("FillBuffer", self._handle, np.ascontiguousarray(stereo, np.float32))

    def play(self) -> bool:
        """False if the device has failed, which must not end a session."""
        try:
            self._port("Stop", self._handle, _AT_ONCE, 1)
            self._port("Start", self._handle, 1, 0, 0)
        except Exception:  # As in _open.
            return False
        return True

    def close(self) -> None:
        with suppress(Exception), _without_driver_chatter():
            self._port("Stop", self._handle, _AFTER_THE_SOUND)
            self._port("Close", self._handle)


def tone(rate_hz: int) -> NDArray[np.float64]:
    """A soft beep, faded in and out so that it does not click."""
    times_s = np.arange(round(_TONE_S * rate_hz)) / rate_hz
    fade = np.clip(np.minimum(times_s, times_s[::-1]) / _FADE_S, 0, 1)
    return _TONE_LEVEL * fade * np.sin(2 * np.pi * _TONE_HZ * times_s)


@contextmanager
def _without_driver_chatter() -> Iterator[None]:
    """ALSA and Psychtoolbox print pages of usage from C, past Python's streams."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {number: os.dup(number) for number in (1, 2)}
    sink = os.open(os.devnull, os.O_WRONLY)
    try:
        for number in saved:
            os.dup2(sink, number)
        yield
    finally:
        sys.stdout.flush()
        for number, copy in saved.items():
            os.dup2(copy, number)
            os.close(copy)
        os.close(sink)
