"""Plays sound on the default output, through Psychtoolbox's PortAudio."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.errors import InputError

_RATES_HZ = (48_000, 44_100)
_PLAYBACK, _SHARED = 1, 0  # PsychPortAudio's mode, and its latency class.
_AFTER_THE_SOUND, _AT_ONCE = 1, 2  # Its ways to stop.
_SKIP_FORMAT_CHECK = 2
_EARLIEST_S = 0.1  # Before the time that it was given.
_TONE_HZ, _TONE_S, _TONE_LEVEL, _FADE_S = 660.0, 0.6, 0.3, 0.03


class NoAudioError(InputError):
    """Reports that no sound output can be opened. Its text is the driver's reason."""


@dataclass(frozen=True, slots=True)
class SoundPosition:
    """Holds how far a sound has got, in times on the driver's clock."""

    started_s: float  # When the first sample left the card, as the driver reckons it.
    origin_s: float  # The same, reckoned back from the sample that is leaving now.
    is_playing: bool


class Speaker:
    """Plays one loaded sound, any number of times, without holding up the caller."""

    def __init__(self) -> None:
        self._due_s = 0.0
        with _without_driver_chatter():
            self._handle, self.rate_hz = self._open()

    def _open(self) -> tuple[int, int]:
        """Open the output at the first rate that it takes, and return its handle and that rate."""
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

    def clock(self) -> float:
        """Read the driver's clock, on which all times here are."""
        return float(import_module("psychtoolbox").GetSecs())

    def load(self, samples: NDArray[np.floating[Any]]) -> bool:
        """Load samples from −1 to 1 at `rate_hz`, shape (n_samples,) or (n_samples, 2).

        It waits for a sound that is playing. It returns False if the device has failed, which must
        not end a session.
        """
        stereo = np.broadcast_to(samples.reshape(len(samples), -1), (len(samples), 2))
        return self._command("Stop", _AFTER_THE_SOUND, 1) and self._command(
            "FillBuffer", np.ascontiguousarray(stereo, np.float32)
        )

    def play(self, at_s: float = 0.0) -> bool:
        """Play the loaded sound at once, or at that time. Return False if the device has failed."""
        self._due_s = at_s or self.clock()
        return self.stop() and self._command("Start", 1, at_s, 0)

    def stop(self, *, wait: bool = True) -> bool:
        """Stop the sound at once. Return False if the device has failed."""
        return self._command("Stop", _AT_ONCE, int(wait))

    def progress(self) -> SoundPosition | None:
        """Return how far the latest sound has got, or None until it has begun."""
        try:
            status = self._port("GetStatus", self._handle)
        except Exception:  # As in _open.
            return None
        # Until then, the start is 0 or that of the sound before.
        if not self._due_s - _EARLIEST_S < status["StartTime"] <= self.clock():
            return None
        origin_s = status["CurrentStreamTime"] - status["PositionSecs"]
        return SoundPosition(status["StartTime"], origin_s, bool(status["Active"]))

    def _command(self, order: str, *arguments: object) -> bool:
        """Give the driver an order, and tell whether it was carried out."""
        try:
            self._port(order, self._handle, *arguments)
        except Exception:  # As in _open.
            return False
        return True

    def close(self) -> None:
        """Let the sound play to its end, and release the output."""
        with suppress(Exception), _without_driver_chatter():
            self._port("Stop", self._handle, _AFTER_THE_SOUND)
            self._port("Close", self._handle)


def tone(rate_hz: int) -> NDArray[np.float64]:
    """Make a soft beep, faded in and out so that it does not click."""
    times_s = np.arange(round(_TONE_S * rate_hz)) / rate_hz
    fade = np.clip(np.minimum(times_s, times_s[::-1]) / _FADE_S, 0, 1)
    return _TONE_LEVEL * fade * np.sin(2 * np.pi * _TONE_HZ * times_s)


@contextmanager
def _without_driver_chatter() -> Iterator[None]:
    """Silence what ALSA and Psychtoolbox print from C, past Python's streams."""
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
