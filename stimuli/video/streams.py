"""Reads an open container's picture and sound: upright, in square pixels, on one time axis."""

import itertools
import math
from collections.abc import Iterator, Sequence

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition
from av.video.reformatter import VideoReformatter

from flipmark.stimuli.video.footage import Pixels, Samples

_LONGEST_S = 4 * 3600
_MISSING_S = 0.25  # A file may declare this much more than its packets cover.
_STAMP_ROUNDING_S = 0.00101  # Matroska counts in milliseconds.
_SOUND_GAP_S = 0.02
_LONE_FRAME_S = 1 / 25


class Unplayable(Exception):
    """Reports a file that cannot be played. Its text is the cause."""


def picture_stream(container: InputContainer) -> av.VideoStream:
    """Return the first stream with a moving picture, or raise Unplayable."""
    for stream in container.streams.video:
        if not stream.disposition & Disposition.attached_pic:  # A song's cover.
            if stream.codec_context is None:
                raise Unplayable("its picture is in a codec that FFmpeg cannot decode")
            return stream
    raise Unplayable("it holds no moving picture")


def require_whole(container: InputContainer) -> None:
    """Refuse a file that was cut, whose end FFmpeg would take for the end of the clip."""
    stream = picture_stream(container)
    count, end_s = 0, 0.0
    for packet in container.demux():
        if packet.is_corrupt:
            raise Unplayable("it is cut short or damaged")
        if packet.pts is not None and packet.time_base:
            count += packet.stream.index == stream.index
            end_s = max(end_s, float((packet.pts + (packet.duration or 0)) * packet.time_base))
    declared_s = (container.duration or 0) / av.time_base
    if count != stream.frames and end_s < declared_s - _MISSING_S:
        raise Unplayable(f"it is cut short, at {end_s:.1f} s of {declared_s:.1f} s")


def timed_frames(container: InputContainer) -> Iterator[av.VideoFrame]:
    """Decode the frames in order, but for any without a time, which could never be shown."""
    stream = picture_stream(container)
    stream.thread_type = "AUTO"
    latest = -math.inf
    for frame in container.decode(stream):
        if frame.is_corrupt:
            raise Unplayable(f"the frame at {frame.time or 0:.1f} s is damaged")
        if frame.pts is not None and frame.pts > latest:
            latest = frame.pts
            yield frame


def frame_timing(
    stamps_s: Sequence[float], last_s: float, stream: av.VideoStream
) -> tuple[tuple[float, ...], float, float, bool]:
    """Return the frames' times from the first, the duration, the rate and whether it varies."""
    times_s = np.array(stamps_s) - stamps_s[0]
    count = times_s.size
    mean_s = times_s[-1] / (count - 1) if count > 1 else last_s or _LONE_FRAME_S
    if times_s[-1] + last_s > _LONGEST_S:
        raise Unplayable(f"it lasts more than {_LONGEST_S // 3600} hours")
    for rate_hz in map(float, filter(None, (stream.guessed_rate, stream.average_rate, 1 / mean_s))):
        even_s = np.arange(count) / rate_hz
        if np.abs(times_s - even_s).max() <= _STAMP_ROUNDING_S and count > 1:
            return tuple(even_s.tolist()), count / rate_hz, rate_hz, False
    duration_s = float(times_s[-1] + (last_s or mean_s))
    return tuple(times_s.round(6).tolist()), duration_s, count / duration_s, count > 1


def upright_size_px(frame: av.VideoFrame, stream: av.VideoStream) -> tuple[int, int]:
    """Return a frame's width and height when it is upright and its pixels are square."""
    width_px = max(1, round(frame.width * (stream.sample_aspect_ratio or 1)))
    return (frame.height, width_px) if _quarter_turns(frame) % 2 else (width_px, frame.height)


def upright_pixels(
    frame: av.VideoFrame, size_px: tuple[int, int], scaler: VideoReformatter
) -> Pixels:
    """Return a frame upright and at this size, as RGB of shape (height, width, 3)."""
    turns = _quarter_turns(frame)
    width_px, height_px = size_px[::-1] if turns % 2 else size_px
    scaled = scaler.reformat(frame, width_px, height_px, "rgb24", interpolation="AREA")
    return np.ascontiguousarray(np.rot90(scaled.to_ndarray(), turns), np.uint8)


def sound_chunks(
    container: InputContainer, rate_hz: int, first_s: float, count: int
) -> Iterator[tuple[int, Samples]]:
    """Yield stretches of the first sound track, each with its place among `count` samples.

    Those samples start at `first_s`.
    """
    if not container.streams.audio:
        return
    if container.streams.audio[0].codec_context is None:
        raise Unplayable("its sound is in a codec that FFmpeg cannot decode")
    resampler = av.AudioResampler("flt", "stereo", rate_hz)
    place = None
    for decoded in itertools.chain(container.decode(audio=0), [None]):
        for frame in resampler.resample(decoded):
            stamped = (
                (place or 0) if frame.time is None else round((frame.time - first_s) * rate_hz)
            )
            # Stamps are rounded, so following each of them would click.
            if place is None or abs(stamped - place) > _SOUND_GAP_S * rate_hz:
                place = stamped
            chunk = np.asarray(frame.to_ndarray(), np.float32).reshape(-1, 2)
            if (within := chunk[max(0, -place) : max(0, count - place)]).size:
                yield max(0, place), within
            place += len(chunk)


def _quarter_turns(frame: av.VideoFrame) -> int:
    """Return how many quarter turns anticlockwise put a frame upright."""
    return round(frame.rotation / 90) % 4
