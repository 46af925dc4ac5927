"""Makes the samples of a trial's tones, and reads those of its sound files."""

import hashlib
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.errors import InputError
from flipmark.stimuli.video.footage import Samples

SOUND_EXTENSIONS = (".wav", ".flac", ".ogg", ".mp3", ".aif", ".aiff")
LONGEST_SOUND_S = 600.0


@dataclass(frozen=True, slots=True)
class SoundFile:
    """Holds what is known of a sound file without keeping its samples."""

    name: str
    path: Path
    duration_s: float
    peak: float  # From 0 to 1.
    sha256: str

    @classmethod
    def opened(cls, name: str, path: Path) -> "SoundFile":
        """Decode a whole file once, so that a fault is found before the session."""
        samples, rate_hz = _decoded(path)
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        return cls(name, path, len(samples) / rate_hz, float(np.abs(samples).max()), digest)

    def samples(self, rate_hz: int) -> NDArray[np.floating[Any]]:
        """Return it at `rate_hz`, shape (n_samples, n_channels)."""
        from scipy.signal import resample_poly

        samples, own_hz = _decoded(self.path)
        return resample_poly(samples, rate_hz, own_hz)


@dataclass(frozen=True, slots=True)
class Sound:
    """Holds a tone, white noise or a file, as a screen plays it.

    Attributes
    ----------
    source : float, SoundFile or None
        The pitch in Hz, the file, or None for noise.
    level_db : float
        A tone's peak against full scale, or a file's gain. Noise has the RMS of such a tone.
    ramp_s : float
        How long it takes to rise, and to fall, along half a cosine.
    modulation_hz, depth : float
        How often its amplitude dips, and by what share.
    ear : {"both", "left", "right"}
    """

    source: float | SoundFile | None
    duration_s: float
    level_db: float
    ramp_s: float = 0.0
    modulation_hz: float = 0.0
    depth: float = 1.0
    ear: str = "both"

    @property
    def name(self) -> str:
        """Return what the trial table calls it: its file's name, its pitch, or `noise`."""
        if isinstance(self.source, SoundFile):
            return self.source.name
        return f"{self.source:g} Hz" if self.source else "noise"

    @property
    def peak_db(self) -> float:
        """Return its highest sample against full scale."""
        if isinstance(self.source, SoundFile):
            return self.level_db + 20 * math.log10(max(self.source.peak, 1e-9))
        return self.level_db + (0.0 if self.source else 10 * math.log10(1.5))

    def samples(self, rate_hz: int) -> Samples:
        """Make its samples at `rate_hz`, shape (n_samples, 2)."""
        times_s = np.arange(max(1, round(self.duration_s * rate_hz)))[:, None] / rate_hz
        if isinstance(self.source, SoundFile):
            wave = self.source.samples(rate_hz)[: len(times_s)]
            times_s = times_s[: len(wave)]
        elif self.source:
            wave = np.sin(2 * np.pi * self.source * times_s)
        else:
            wave = np.sqrt(1.5) * np.random.default_rng(0).uniform(-1, 1, times_s.shape)
        gains = 10 ** (self.level_db / 20) * np.array([self.ear != "right", self.ear != "left"])
        if self.ramp_s:
            rise = np.clip(np.minimum(times_s, times_s[::-1]) / self.ramp_s, 0, 1)
            wave = wave * np.sin(np.pi / 2 * rise) ** 2
        if self.modulation_hz:
            wave = wave * (1 - self.depth * np.cos(np.pi * self.modulation_hz * times_s) ** 2)
        return np.asarray(wave * gains, np.float32)


def _decoded(path: Path) -> tuple[NDArray[np.float32], int]:
    """Read a file's samples, shape (n_samples, 1 or 2), and its rate, or raise InputError."""
    import soundfile

    try:
        with path.open("rb") as stream, soundfile.SoundFile(stream) as file:
            if file.channels > 2 or not 0 < file.frames <= LONGEST_SOUND_S * file.samplerate:
                raise InputError(
                    f"The sound {path} has {file.channels} channel(s) and lasts "
                    f"{file.frames / file.samplerate:g} s. Use one or two, of up to 10 min."
                )
            return file.read(dtype="float32", always_2d=True), file.samplerate
    except (OSError, soundfile.SoundFileError) as error:
        cause = getattr(error, "strerror", None) or "it is damaged, or of another format"
        raise InputError(
            f"Cannot read the sound {path}: {cause}. Use a WAV, FLAC, Ogg, MP3 or AIFF file."
        ) from error
