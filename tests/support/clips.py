"""Video files with each frame's number drawn in its pixels."""

from fractions import Fraction

import av
import numpy as np

BITS = 16
VARIABLE_GAPS_MS = (33, 50, 20, 100, 17, 41, 66, 25)
_SOUND_HZ = 48_000


def even_times(rate, count):
    return [frame / Fraction(rate) for frame in range(count)]


def variable_times(count):
    gaps_ms = np.resize(VARIABLE_GAPS_MS, count - 1)
    return [Fraction(int(ms), 1000) for ms in (0, *np.cumsum(gaps_ms))]


def numbered_frame(number, size_px):
    """Bits as stripes in the upper half, lowest on the left; the lower half is blue."""
    width, height = size_px
    pixels = np.full((height, width, 3), (0, 0, 200), np.uint8)
    bits = (number >> (np.arange(width) * BITS // width)) & 1
    pixels[: height // 2] = (255 * bits)[None, :, None]
    return pixels


def number_in(pixels):
    height, width, _ = pixels.shape
    levels = pixels[height // 4, ((np.arange(BITS) + 0.5) * width / BITS).astype(int), 1]
    return sum(1 << bit for bit in range(BITS) if levels[bit] > 127)


def write_clip(
    path,
    times_s,
    *,
    size_px=(128, 72),
    rate=30,
    draw=numbered_frame,
    turns=0,
    pixel_aspect=1,
    start_s=0,
    sound=None,
    sound_start_s=0,
    options=None,
):
    """`turns`: quarter turns anticlockwise that a player must make. `sound`: mono, at 48 kHz."""
    is_webm = path.suffix == ".webm"
    with av.open(str(path), "w", options=options) as container:
        speed = {"deadline": "realtime", "cpu-used": "8"} if is_webm else {"preset": "veryfast"}
        stream = container.add_stream("libvpx-vp9" if is_webm else "libx264", rate, speed)
        stream.width, stream.height = size_px[::-1] if turns % 2 else size_px
        stream.pix_fmt = "yuv444p" if size_px[0] % 2 or size_px[1] % 2 else "yuv420p"
        stream.time_base = stream.codec_context.time_base = tick = Fraction(1, 120_000)
        stream.codec_context.sample_aspect_ratio = Fraction(pixel_aspect)
        if turns:
            stream.set_display_rotation(90 * turns)
        if sound is not None:
            codec = "libopus" if is_webm else "aac"
            track = container.add_stream(codec, _SOUND_HZ, layout="mono")
            samples = av.AudioFrame.from_ndarray(np.float32(sound)[None], "fltp", "mono")
            samples.sample_rate, samples.time_base = _SOUND_HZ, Fraction(1, _SOUND_HZ)
            samples.pts = round(sound_start_s * _SOUND_HZ)
            container.mux([*track.encode(samples), *track.encode()])
        for number, time_s in enumerate(times_s):
            stored = np.ascontiguousarray(np.rot90(draw(number, size_px), -turns))
            frame = av.VideoFrame.from_ndarray(stored, "rgb24")
            frame.pts, frame.time_base = round((start_s + time_s) / tick), tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def beep(at_s, length_s, total_s):
    times_s = np.arange(round(total_s * _SOUND_HZ)) / _SOUND_HZ
    return (
        0.5 * np.sin(2 * np.pi * 880 * times_s) * ((times_s >= at_s) & (times_s < at_s + length_s))
    )
