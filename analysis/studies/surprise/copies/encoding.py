"""Reads a clip's picture and sound, and writes them to an MP4 with some frames outlined."""

import heapq
import itertools
import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.stream import Disposition
from numpy.typing import NDArray

Pixels = NDArray[np.uint8]  # (height, width, RGB), upright.
Samples = NDArray[np.float32]  # (n_samples, 2)

SOUND_RATE_HZ = 48_000
OUTLINE_RGB = (255, 196, 0)

_OUTLINE_SHARE = 0.04  # Of the shorter side.
_TICK_S = Fraction(1, 90_000)
# Named, since FFmpeg would otherwise follow a disguised playlist to other files and hosts.
_OPTIONS = {"format_whitelist": "mov,matroska", "protocol_whitelist": "file"}


@dataclass(frozen=True, slots=True, eq=False)
class Source:
    """A clip's frames and sound, to be copied.

    Both are read once, piece by piece, each piece with its time in seconds from the first frame.
    """

    frames: Iterable[tuple[float, Pixels]]
    sound: Iterable[tuple[float, Samples]]  # At `SOUND_RATE_HZ`; empty for a silent clip.


def file_source(path: Path) -> Source:
    """Open a video file as the source of a copy."""
    with _opened(path) as container:
        first_s = next(
            f.time for f in container.decode(_video_stream(container)) if f.pts is not None
        )
    return Source(_frames(path, first_s), _sound(path, first_s))


def write_copy(source: Source, outlined: Collection[int], rate_hz: float, path: Path) -> None:
    """Encode a clip as H.264 and AAC, with an outline on the frames `outlined`, counted from 0.

    Every frame keeps its time; `rate_hz` is only the file's nominal frame rate.
    """
    frames, sound = iter(source.frames), iter(source.sound)
    first, first_sound = next(frames), next(sound, None)
    height, width = (size + size % 2 for size in first[1].shape[:2])  # H.264 needs even sizes.
    with av.open(str(path.absolute()), "w", format="mp4") as container:
        rate = Fraction(rate_hz).limit_denominator(1001)
        picture = container.add_stream("h264", rate, {"crf": "20", "preset": "veryfast"})
        picture.width, picture.height, picture.pix_fmt = width, height, "yuv420p"
        picture.time_base = picture.codec_context.time_base = _TICK_S

        def pictures() -> Iterator[tuple[float, Any, Any]]:
            """Yield each frame's time, its stream, and the frame as the encoder takes it."""
            for number, (time_s, pixels) in enumerate(itertools.chain([first], frames)):
                frame = av.VideoFrame.from_ndarray(_outlined(pixels, number in outlined), "rgb24")
                frame.pts, frame.time_base = round(time_s / _TICK_S), _TICK_S
                yield time_s, picture, frame

        tracks, streams = [pictures()], list[Any]([picture])
        if first_sound is not None:
            streams.append(container.add_stream("aac", SOUND_RATE_HZ, layout="stereo"))
            pieces = _gapless(itertools.chain([first_sound], sound))
            tracks.append((frame.time or 0.0, streams[-1], frame) for frame in pieces)
        for _, stream, frame in heapq.merge(*tracks, key=lambda piece: piece[0]):
            container.mux(stream.encode(frame))
        for stream in streams:
            container.mux(stream.encode(None))


def _outlined(pixels: Pixels, is_outlined: bool) -> Pixels:
    """Pad a frame to an even size, and draw the outline on it if `is_outlined`."""
    height, width = pixels.shape[:2]
    even = np.ascontiguousarray(np.pad(pixels, ((0, height % 2), (0, width % 2), (0, 0)), "edge"))
    if is_outlined:
        edge = max(2, round(_OUTLINE_SHARE * min(height, width)))
        even[:edge] = even[-edge:] = even[:, :edge] = even[:, -edge:] = OUTLINE_RGB
    return even


def _gapless(pieces: Iterable[tuple[float, Samples]]) -> Iterator[av.AudioFrame]:
    """Turn timed pieces of sound into an unbroken track from time 0.

    Silence fills the gaps, and what comes too early is left out.
    """
    written = 0
    for time_s, samples in pieces:
        ahead = round(time_s * SOUND_RATE_HZ) - written
        if written and abs(ahead) < 0.02 * SOUND_RATE_HZ:
            ahead = 0  # Stamps are rounded, so following each of them would click.
        placed = np.pad(samples[max(0, -ahead) :], ((max(0, ahead), 0), (0, 0)))
        if len(placed):
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(placed.T), "fltp", "stereo")
            frame.sample_rate, frame.time_base = SOUND_RATE_HZ, Fraction(1, SOUND_RATE_HZ)
            frame.pts, written = written, written + len(placed)
            yield frame


def _opened(path: Path) -> Any:
    """Open a video file with PyAV, in the allowed formats only."""
    return av.open(str(path.resolve()), container_options=_OPTIONS, metadata_errors="ignore")


def _video_stream(container: Any) -> Any:
    """Return a file's first video stream that is no cover picture."""
    return next(s for s in container.streams.video if not s.disposition & Disposition.attached_pic)


def _frames(path: Path, first_s: float) -> Iterator[tuple[float, Pixels]]:
    """Yield each frame's time from `first_s`, and its pixels, upright.

    Frames are counted as the player counts them: only those with a time of their own.
    """
    with _opened(path) as container:
        stream, latest = _video_stream(container), -math.inf
        for frame in container.decode(stream):
            if frame.pts is not None and frame.pts > latest:
                latest = frame.pts
                width = max(1, round(frame.width * (stream.sample_aspect_ratio or 1)))
                pixels = frame.to_ndarray(width=width, format="rgb24")
                yield frame.time - first_s, np.rot90(pixels, round(frame.rotation / 90))


def _sound(path: Path, first_s: float) -> Iterator[tuple[float, Samples]]:
    """Yield a file's sound in stereo pieces, each with its time from `first_s`."""
    with _opened(path) as container:
        if not container.streams.audio:
            return
        resampler, time_s = av.AudioResampler("fltp", "stereo", SOUND_RATE_HZ), 0.0
        for decoded in itertools.chain(container.decode(audio=0), [None]):
            for frame in resampler.resample(decoded):
                time_s = time_s if frame.time is None else frame.time - first_s
                yield time_s, np.asarray(frame.to_ndarray().T, np.float32)
                time_s += frame.samples / SOUND_RATE_HZ
