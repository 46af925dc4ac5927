"""Frames shown and their timing error, beside PsychoPy's MovieStim; memory over a long clip.

Both players draw off screen into the same window, paced at 60 Hz. Each flip's frame number is
read back from its pixels, so neither is taken at its word.
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np
import psutil

from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.presentation.control import RecorderStatus, SessionControl
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.sessions.equipment import open_psychopy
from flipmark.stimuli.scene import Scene
from tests.support.clips import even_times, number_in, variable_times, write_clip
from tests.support.read_back import drawn_pixels
from tests.support.sessions import write_experiment

RATES = {"24": 24, "29.97": Fraction(30_000, 1001), "30": 30, "60": 60, "variable": None}
_MEAN_VARIABLE_HZ = 23
_WARM_UP_S = 2.0


class Discard:
    def push(self, stream, sample, stamp_s):
        pass


@contextmanager
def watching(display) -> Iterator[dict[int, float]]:
    """The time at which each frame first appeared."""
    onsets_s: dict[int, float] = {}
    flip, show, seen = display.window.flip, display.show, [None]

    def read_and_flip():
        pixels = drawn_pixels(display.window)
        _, green, blue = pixels[3 * len(pixels) // 4, pixels.shape[1] // 2]
        seen[0] = number_in(pixels) if blue > 150 and green < 60 else None
        return flip()

    def show_and_note(scene):
        stamp_s = show(scene)
        if seen[0] is not None:
            onsets_s.setdefault(seen[0], stamp_s)
        return stamp_s

    display.window.flip, display.show = read_and_flip, show_and_note
    try:
        yield onsets_s
    finally:
        display.window.flip, display.show = flip, show


def play_ours(display, path: Path, between_flips=lambda keys: None) -> None:
    step = {"video": {"clip": "a", "lead_in": "200 ms", "lead_out": 0}}
    file = write_experiment(path.parent, [step], stimuli={"a": {"video": path.name}})
    (segment,) = make_schedule(load_experiment(file), "01", display.info.refresh_hz).segments
    (timeline,) = segment.timelines()
    writer = EventWriter(Discard())
    loop = FrameLoop(display, writer, SessionControl(writer, display.clock, RecorderStatus()))
    loop.play(timeline, between_flips)


def play_moviestim(display, path: Path, duration_s: float) -> None:
    from psychopy.visual import MovieStim

    movie = MovieStim(display.window, str(path), size=display.info.size_px, noAudio=True)
    movie.play()
    end_s = display.clock() + duration_s + 0.5
    while display.clock() < end_s:
        movie.draw()
        display.show(Scene())
    movie.unload()


def summary(onsets_s: dict[int, float], times_s: Sequence[Fraction]) -> str:
    """Errors count from their median, so that a slow start is not held against every frame."""
    lags_s = np.array([s - float(times_s[n]) for n, s in onsets_s.items() if n < len(times_s)])
    if not lags_s.size:
        return "no frame shown"
    errors_ms = 1e3 * np.abs(lags_s - np.median(lags_s))
    shown = f"{lags_s.size}/{len(times_s)}"
    return f"{shown:>9} shown, error mean {errors_ms.mean():6.1f}, most {errors_ms.max():6.1f} ms"


def compare(display, folder: Path, seconds: float) -> None:
    for name, rate in RATES.items():
        count = round(seconds * (rate or _MEAN_VARIABLE_HZ))
        times_s = even_times(rate, count) if rate else variable_times(count)
        path = folder / f"{name}.mp4"
        write_clip(path, times_s, rate=rate or 30, size_px=display.info.size_px)
        with watching(display) as ours:
            play_ours(display, path)
        with watching(display) as theirs:
            play_moviestim(display, path, float(times_s[-1]))
        print(f"{name:>8}  flipmark  {summary(ours, times_s)}")
        print(f"{'':>8}  MovieStim {summary(theirs, times_s)}", flush=True)


def measure_memory(display, folder: Path, seconds: float) -> None:
    times_s = even_times(30, round(30 * seconds))
    path = write_clip(folder / "long.mp4", times_s, size_px=display.info.size_px)
    process, sizes_mb = psutil.Process(), {}
    with watching(display) as onsets_s:

        def sample(keys) -> None:
            if len(onsets_s) >= 30 * _WARM_UP_S and len(onsets_s) // 30 not in sizes_mb:
                sizes_mb[len(onsets_s) // 30] = process.memory_info().rss / 1e6

        play_ours(display, path, sample)
    sizes = list(sizes_mb.values())
    print(f"{seconds:g} s at 30 a second: {summary(onsets_s, times_s)}")
    print(f"Memory: {sizes[0]:.1f} MB at first, {sizes[-1]:.1f} at last, {max(sizes):.1f} at most")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="of each compared clip")
    parser.add_argument("--long-seconds", type=float, default=300, help="of the clip for memory")
    parser.add_argument("--size", type=int, nargs=2, default=(640, 360), metavar=("W", "H"))
    options = parser.parse_args()
    section = DisplaySection(size=options.size, picture_size="100 %")
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(open_psychopy(section, offscreen=True)) as display,
    ):
        # First, since what MovieStim leaves behind would be counted.
        measure_memory(display, Path(folder), max(options.long_seconds, 2 * _WARM_UP_S))
        compare(display, Path(folder), options.seconds)


if __name__ == "__main__":
    main()
