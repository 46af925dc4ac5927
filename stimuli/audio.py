"""Plays sound on the default output, through Psychtoolbox's PortAudio."""

import itertools
import math
import os
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.errors import InputError
from flipmark.stimuli.video.footage import Samples

_RATES_HZ = (48_000, 44_100)
_PLAYBACK, _CAPTURE, _MIXER = 1, 2, 8  # PsychPortAudio's modes.
# Its latency classes, both of which share the device. On Windows, 0 takes MME, whose latency is
# long and unsteady, and 1 takes WASAPI.
_LATENCY_CLASSES = (1, 0) if sys.platform == "win32" else (0,)
_SOON, _AFTER_THE_SOUND, _AT_ONCE = 0, 1, 2  # Its ways to stop.
_SKIP_FORMAT_CHECK = 2
_EARLIEST_S = 0.1  # Before the time that it was given.
_VOICES = 4  # More are opened if so many sounds overlap.
_CLOCK_READINGS = 60
_LONGEST_CAPTURE_S = 10
_INPUT_BUFFER_S = 0.3  # Ample, since after an overrun the driver can wait for ever.
SHORTEST_CUE_S = 0.15  # A cue's place among the card's samples can be read only while it plays.


class NoAudioError(InputError):
    """Reports that no sound output can be opened. Its text is the driver's reason."""


@dataclass(frozen=True, slots=True)
class SoundPosition:
    """Holds how far a sound has got, in times on the driver's clock."""

    started_s: float  # When the first sample left the card, as the driver reckons it.
    origin_s: float  # The same, reckoned back from the sample that is leaving now.
    is_playing: bool


class Voice:
    """Plays one sound at a time into the speaker's mixer, without holding up the caller."""

    def __init__(self, port: Any, mixer: int) -> None:
        self._port, self._handle = port, port("OpenSlave", mixer, _PLAYBACK, 2)
        self._due_s = 0.0

    def load(self, samples: NDArray[np.floating[Any]]) -> bool:
        """Load samples from −1 to 1 at the speaker's rate, shape (n_samples,) or (n_samples, 2).

        It waits for a sound that is playing. It returns False if the device has failed.
        """
        stereo = np.broadcast_to(samples.reshape(len(samples), -1), (len(samples), 2))
        return self.finish() and self._command(
            "FillBuffer", np.ascontiguousarray(stereo, np.float32)
        )

    def play(self, at_s: float = 0.0) -> bool:
        """Play the loaded sound at once, or at that time. Return False if the device has failed."""
        self._due_s = at_s or driver_clock_s()
        return self.stop() and self._command("Start", 1, at_s, 0)

    def finish(self) -> bool:
        """Wait for the sound to end. Return False if the device has failed."""
        return self._command("Stop", _AFTER_THE_SOUND, 1)

    def stop(self, *, wait: bool = True) -> bool:
        """Stop the sound at once. Return False if the device has failed."""
        return self._command("Stop", _AT_ONCE, int(wait))

    def status(self) -> dict[str, float]:
        """Return the driver's account of this voice, which is empty if the device has failed."""
        return _status(self._port, self._handle)

    def progress(self) -> SoundPosition | None:
        """Return how far the latest sound has got, or None until it has begun."""
        status = self.status()
        # Until then, the start is 0 or that of the sound before.
        if not self._due_s - _EARLIEST_S < status.get("StartTime", 0.0) <= driver_clock_s():
            return None
        origin_s = status["CurrentStreamTime"] - status["PositionSecs"]
        return SoundPosition(status["StartTime"], origin_s, bool(status["Active"]))

    def _command(self, order: str, *arguments: object) -> bool:
        """Give the driver an order, and tell whether it was carried out."""
        try:
            self._port(order, self._handle, *arguments)
        except Exception:  # Psychtoolbox raises nothing more specific.
            return False
        return True


@dataclass(slots=True, eq=False)
class SoundCue:
    """Follows a sound that is scheduled. `started_s` is on the driver's clock, once it is known."""

    voice: Voice
    started_s: float | None = None
    first_sample: float | None = None  # Among all that the card has played, as last read.


class Speaker:
    """Keeps the output running, so that a sound can start at any sample of it.

    The driver's time for each buffer is late by however long its thread took to wake. So a cue is
    timed by its first sample's number, and the least late of the last second's buffers.
    """

    def __init__(self) -> None:
        with _without_driver_chatter():
            self._mixer, self.rate_hz = self._open()
            self.voice = Voice(self._port, self._mixer)  # For the clips, and a rest's tone.
            self._voices = [Voice(self._port, self._mixer) for _ in range(_VOICES)]
        self._cues: list[SoundCue] = []
        self._origins_s: deque[float] = deque(maxlen=_CLOCK_READINGS)
        self.dropouts = 0  # How often the card has run out of samples.
        self._listened_s = 0.0

    def _open(self) -> tuple[int, int]:
        """Start the output at the first rate that it takes, and return its handle and that rate."""
        cause = None
        for latency_class, rate_hz in itertools.product(_LATENCY_CLASSES, _RATES_HZ):
            try:
                self._port = import_module("psychtoolbox").PsychPortAudio
                self._port("Verbosity", 0)
                # Its check of the format refuses devices that then open and play well.
                self._port("EngineTunables", [], [], [], [], _SKIP_FORMAT_CHECK)
                mixer = self._port("Open", [], _PLAYBACK + _MIXER, latency_class, rate_hz, 2)
                self._port("Start", mixer, 0, 0, 1)
                return mixer, rate_hz
            except Exception as error:  # Psychtoolbox raises nothing more specific.
                cause = error
        raise NoAudioError(str(cause)) from cause

    @property
    def name(self) -> str:
        """Return the output's name and mode, under which its calibration is kept."""
        status = _status(self._port, self._mixer)
        device = self._port("GetDevices", [], status["OutDeviceIndex"])
        device = device[0] if isinstance(device, list) else device
        return f"{device['HostAudioAPIName']} {device['DeviceName']}, {self.rate_hz} Hz"

    @property
    def warnings(self) -> list[str]:
        """Warn if Windows has given the output through its old and slow interface."""
        if sys.platform != "win32" or "WASAPI" in self.name:
            return []
        return [
            f"The sound does not go through WASAPI ({self.name}), so its timing is unsteady. "
            "Set the output's format to 48,000 Hz in Windows' sound settings."
        ]

    def cue(self, samples: Samples, at_s: float) -> SoundCue:
        """Have samples of at least `SHORTEST_CUE_S` start at that time, beside any that play."""
        taken = [cue.voice for cue in self._cues]
        idle = (
            each for each in self._voices if each not in taken and not each.status().get("State")
        )
        if (voice := next(idle, None)) is None:
            self._voices.append(voice := Voice(self._port, self._mixer))
        self._cues.append(cue := SoundCue(voice))
        if voice.load(samples):
            voice.play(at_s)
        return cue

    def listen(self) -> None:
        """Read the card's clock, and time the cues that have begun. Call it about once a frame."""
        if not (mixer := _status(self._port, self._mixer)):
            return
        now_s = driver_clock_s()
        if mixer["XRuns"] != self.dropouts or now_s > self._listened_s + 1:
            self._origins_s.clear()  # The card's samples have slipped against the clock since.
        self.dropouts, self._listened_s = int(mixer["XRuns"]), now_s
        latest = mixer["ElapsedOutSamples"] - mixer["BufferSize"]
        self._origins_s.append(mixer["CurrentStreamTime"] - latest / self.rate_hz)
        for cue in self._cues:
            if not (progress := cue.voice.progress()):
                continue
            first = mixer["ElapsedOutSamples"] - cue.voice.status()["ElapsedOutSamples"]
            if not progress.is_playing:
                cue.started_s = progress.started_s
            elif first == cue.first_sample:  # Read twice, since a buffer may come in between.
                cue.started_s = min(self._origins_s) + first / self.rate_hz
            cue.first_sample = first
        self._cues = [cue for cue in self._cues if cue.started_s is None]

    def silence(self) -> None:
        """Stop every cue, also one that has not begun."""
        self._cues.clear()
        for voice in self._voices:
            voice.stop(wait=False)

    def close(self) -> None:
        """Let a rest's tone play to its end, and release the output."""
        with suppress(Exception), _without_driver_chatter():
            self.voice.finish()
            self._port("Stop", self._mixer, _SOON)
            self._port("Close", self._mixer)


class SoundInput:
    """Records the default input from now on, and works out when each of its samples came in."""

    def __init__(self, rate_hz: int) -> None:
        self._port, self._rate_hz = import_module("psychtoolbox").PsychPortAudio, rate_hz
        self._origin_s = math.inf
        try:
            with _without_driver_chatter():
                self._handle = self._port(
                    "Open", [], _CAPTURE, _LATENCY_CLASSES[0], rate_hz, 2, [], _INPUT_BUFFER_S
                )
                self._port("GetAudioData", self._handle, _LONGEST_CAPTURE_S)  # Makes room.
                self._port("Start", self._handle, 0, 0, 0)
        except Exception as error:  # As in Speaker._open.
            raise NoAudioError(str(error)) from error

    def listen(self) -> None:
        """Note how much has come in by now. Call it about once a millisecond."""
        if recorded_s := _status(self._port, self._handle).get("RecordedSecs"):
            self._origin_s = min(self._origin_s, driver_clock_s() - recorded_s)

    def finish(self) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """Close the input, and return the time of each sample, and those: shape (n_samples, 2)."""
        samples, _, _, started_s = self._port("GetAudioData", self._handle)
        with _without_driver_chatter():
            self._port("Close", self._handle)
        samples = np.reshape(samples, (-1, 2))
        # Either estimate can only be late: the driver's by a buffer that it does not know of.
        return min(started_s, self._origin_s) + np.arange(len(samples)) / self._rate_hz, samples


def driver_clock_s() -> float:
    """Read the sound driver's clock, on which all times here are."""
    return float(import_module("psychtoolbox").GetSecs())


def _status(port: Any, handle: int) -> dict[str, float]:
    """Return the driver's account of an output or a voice; nothing if the device has failed."""
    try:
        return port("GetStatus", handle)
    except Exception:  # As in Speaker._open.
        return {}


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
