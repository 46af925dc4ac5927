"""Reads video files through PyAV. Each is decoded once to learn its frames, which is cached."""

import hashlib
import json
import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import astuple
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer
from av.video.reformatter import VideoReformatter

from flipmark.errors import InputError
from flipmark.progress import Progress, silent, throttled
from flipmark.stimuli.cache import cached_for_file
from flipmark.stimuli.summaries import POINTS, PictureSummary
from flipmark.stimuli.video import streams
from flipmark.stimuli.video.footage import RMS_RATE_HZ, Pixels, Samples, VideoFacts

# Named, since FFmpeg would otherwise follow a disguised playlist to other files and hosts.
_OPTIONS = {"format_whitelist": "mov,matroska", "protocol_whitelist": "file"}
_MEASURED_RATE_HZ = 32_000
_GRAINS = 5 * POINTS  # As for pictures: finer patterns are averaged, coarser ones sampled.
_MOST_KEPT_SUMMARIES = 12_000  # 50 MB. The audit decodes a longer clip again.


class FileFootage:
    """Gives the frames and the sound of a video file."""

    def __init__(self, path: Path, progress: Progress = silent) -> None:
        """Scan the file, and raise InputError unless all its picture and sound can be decoded."""
        self.path = path
        self._progress = progress
        self._summaries: list[PictureSummary] = []
        scan = cached_for_file(path, f"video {av.__version__}", self._scan)
        self._sha256, self._first_s, fields = json.loads(scan)
        self.facts = VideoFacts(*(tuple(f) if isinstance(f, list) else f for f in fields))  # type: ignore[arg-type]

    def sha256(self) -> str:
        """Return the hash of the file."""
        return str(self._sha256)

    def frames(
        self, size_px: tuple[int, int], is_needed: Callable[[int], bool] = lambda frame: True
    ) -> Generator[tuple[int, Pixels], None, None]:
        """Decode each needed frame, and yield it with its number, at this width and height."""
        scaler = VideoReformatter()
        with self._opened() as container:
            for number, frame in enumerate(streams.timed_frames(container)):
                if is_needed(number):
                    yield number, streams.upright_pixels(frame, size_px, scaler)

    def sound(self, rate_hz: int) -> Samples:
        """Decode the sound from the first frame to the end of the last, shape (n_samples, 2)."""
        samples = np.zeros((math.ceil(self.facts.duration_s * rate_hz), 2), np.float32)
        with self._opened() as container:
            for first, chunk in streams.sound_chunks(
                container, rate_hz, self._first_s, len(samples)
            ):
                samples[first : first + len(chunk)] = chunk
        return np.clip(samples, -1, 1, out=samples)

    def summaries(self) -> Iterator[tuple[float, PictureSummary]]:
        """Yield the time and the summary of every frame, for the flash audit."""
        width_px, height_px = self.facts.size_px
        decoded = (_summary(p, width_px / height_px) for _, p in self.frames((_GRAINS, _GRAINS)))
        return zip(self.facts.times_s, self._summaries or decoded, strict=False)

    def _scan(self) -> bytes:
        """Decode the whole file, and return its hash, its first stamp and its facts as JSON."""
        with self._explaining_failure(), self.path.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        with self._opened() as container:
            streams.require_whole(container)
        stamps_s: list[float] = []
        scaler, progress = VideoReformatter(), throttled(self._progress)
        with self._opened() as container:
            stream = streams.picture_stream(container)
            for frame in streams.timed_frames(container):
                if not stamps_s:
                    size_px = streams.upright_size_px(frame, stream)
                stamps_s.append(frame.time)
                last_s = float((frame.duration or 0) * (stream.time_base or 0))
                if len(stamps_s) <= _MOST_KEPT_SUMMARIES:
                    pixels = streams.upright_pixels(frame, (_GRAINS, _GRAINS), scaler)
                    self._summaries.append(_summary(pixels, size_px[0] / size_px[1]))
                else:
                    self._summaries.clear()
                progress(f"Reading {self.path.name}: {frame.time - stamps_s[0]:.0f} s")
            if not stamps_s:
                raise streams.Unplayable("it holds no frame that can be decoded")
            timing = streams.frame_timing(stamps_s, last_s, stream)
            has_sound = bool(container.streams.audio)
        rms = self._sound_rms(stamps_s[0], timing[1]) if has_sound else None
        facts = VideoFacts(*timing, size_px, rms)
        return json.dumps([sha256, stamps_s[0], astuple(facts)]).encode()

    def _sound_rms(self, first_s: float, duration_s: float) -> tuple[float, ...]:
        """Measure the sound's RMS in each tenth of a second."""
        count, step = math.ceil(duration_s * _MEASURED_RATE_HZ), _MEASURED_RATE_HZ // RMS_RATE_HZ
        edges = np.append(np.arange(0, count, step), count)
        energy = np.zeros(edges.size - 1)
        with self._opened() as container:
            for first, chunk in streams.sound_chunks(container, _MEASURED_RATE_HZ, first_s, count):
                bins = np.arange(first, first + len(chunk)) // step
                sums = np.bincount(bins - bins[0], np.square(chunk).mean(axis=1))
                energy[bins[0] : bins[-1] + 1] += sums
        return tuple(np.sqrt(energy / np.diff(edges)).round(5).tolist())

    @contextmanager
    def _opened(self) -> Iterator[InputContainer]:
        """Open the file, as one of the formats that are allowed."""
        with (
            self._explaining_failure(),
            av.open(
                str(self.path.resolve()), container_options=_OPTIONS, metadata_errors="ignore"
            ) as container,
        ):
            yield container

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        """Turn whatever reading the file raises into an InputError that names it."""
        try:
            if self.path.is_dir():  # Windows would say that access is denied.
                raise IsADirectoryError
            yield
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError) as error:
            raise InputError(
                f"There is no video file {self.path}. Give its path, from the experiment's folder."
            ) from error
        except (av.FFmpegError, OSError, ValueError, streams.Unplayable) as error:
            cause = getattr(error, "strerror", None) or str(error)
            if isinstance(error, av.FFmpegError):
                cause = f"it is damaged, or of another format ({cause})"
            raise InputError(
                f"Cannot play the clip {self.path}: {cause}. "
                "Replace it with a whole MP4, MOV, MKV or WebM file."
            ) from error


def _summary(grains: Pixels, aspect: float) -> PictureSummary:
    """Summarise a frame by its points alone, since no audit compares the light of frames."""
    step = _GRAINS // POINTS
    points = np.full((POINTS, POINTS, 4), 255, np.uint8)
    points[..., :3] = grains[step // 2 :: step, step // 2 :: step]
    return PictureSummary(aspect, (), points)
