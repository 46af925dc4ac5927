"""Measures a display's latency or a sound output's, and stores it."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pylsl
from numpy.typing import NDArray

from flipmark.acquisition.buffer import StreamBuffer
from flipmark.acquisition.discovery import (
    StreamQuery,
    describe,
    find_one_stream,
    listing,
    visible_streams,
)
from flipmark.acquisition.lsl import use_network
from flipmark.devices import signal_layout
from flipmark.errors import FlipmarkError, InputError
from flipmark.experiments.calibration import clicks
from flipmark.experiments.calibration.edges import FLASH_S, LONGEST_LATENCY_S, latencies_s
from flipmark.experiments.calibration.store import Latency, store_latency, store_sound_latency
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.randomness import SeededRandom
from flipmark.experiments.sessions.equipment import open_psychopy
from flipmark.progress import Progress, silent
from flipmark.stimuli.audio import NoAudioError, Speaker
from flipmark.stimuli.display.base import ESCAPE, WINDOW_CLOSED, Display
from flipmark.stimuli.scene import Scene

_DARK_MS = (300, 450)  # Under two flashes a second, and out of step with any hum.
_LEAST_SHARE_SEEN = 0.8
_LEAST_RATE_HZ = 50
_TEXT = "Measuring the display's latency.\nThe photodiode must lie on the flashing patch."


def calibrate(
    experiment: str | Path | None = None,
    *,
    stream: str | None = None,
    channel: str | None = None,
    flashes: int = 40,
    sound: bool = False,
    network: str | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Measure a display's latency with a photodiode, or the sound's, and store it for sessions.

    Parameters
    ----------
    experiment : str or Path, optional
        A file or protocol whose display is measured. By default it is the first full screen.
    stream : str, optional
        The name of the LSL stream with the photodiode, if it does not say so itself.
    channel : str, optional
        The photodiode's channel in that stream, by label or by number from 1.
    flashes : int
        How often the corner flashes, from 5 to 1000.
    sound : bool
        Measure the sound output instead, with so many clicks through a loop-back cable. That
        leads to the sound input or, with `stream`, to a channel on LSL.
    network : {"local", "lab"}, optional
        Whether LSL looks for streams on this machine alone, which is the default.
    progress : callable, optional
        Is given a line of text at each stage.

    Returns
    -------
    dict
        The median `latency_s` and its `latency_sd_s` in seconds, the date `calibrated_on`, the
        number of `flashes` and of those `seen`, and the file that it is `stored_in`.
    """
    if not 5 <= flashes <= 1000:
        raise InputError(f"Cannot calibrate with {flashes} flashes. Use 5 to 1000.")
    if sound:
        return _calibrate_sound(stream, channel, flashes, network, progress)
    section = load_experiment(experiment).file.display if experiment else DisplaySection()
    section = section.model_copy(update={"photodiode": section.photodiode or "top-left"})
    use_network(network)
    buffer = StreamBuffer(_photodiode_stream(stream), keep_s=60.0 + flashes)
    layout = signal_layout(buffer.header)
    column = _photodiode_column(layout.labels, channel)
    progress(f"Flashing the {section.photodiode} corner {flashes} times")
    with closing(open_psychopy(section, offscreen=False)) as display:
        flips_s = _flash(display, flashes)
    buffer.listen()
    # The loader takes an amplifier's own latency off its stamps too, so it must not count twice.
    stamps_s = buffer.stamps_s - layout.latency_s
    found_s = latencies_s(np.array(flips_s), stamps_s, buffer.values[:, column].astype(float))
    latency, seen = _summed_up(found_s)
    if not latency:
        raise InputError(
            f"Channel {layout.labels[column]} showed {seen} of {flashes} flashes within "
            f"{1000 * LONGEST_LATENCY_S:.0f} ms, so nothing was stored. Put the photodiode on the "
            f"{section.photodiode} corner, shade it, and check --channel."
        )
    path = store_latency(section.screen, display.info, latency)
    return {**asdict(latency), "flashes": flashes, "seen": seen, "stored_in": str(path)}


def _calibrate_sound(
    stream: str | None, channel: str | None, count: int, network: str | None, progress: Progress
) -> dict[str, Any]:
    """Measure and store the sound output's latency, and return what `calibrate` does."""
    if channel and not stream:
        raise InputError("--channel is one of a stream on LSL. Add --stream NAME, or leave it out.")
    try:
        speaker = Speaker()
    except NoAudioError as error:
        raise InputError(
            f"No sound output can be opened. Connect one. The sound driver says: {error}"
        ) from error
    with closing(speaker):
        progress(f"Playing {count} clicks on {(output := speaker.name)}")
        if stream:
            use_network(network)
            buffer = StreamBuffer(_photodiode_stream(stream), keep_s=60.0 + count)
            layout = signal_layout(buffer.header)
            column = _photodiode_column(layout.labels, channel, "the cable")
            found_s = clicks.latencies_in_a_stream_s(
                speaker, count, buffer, column, layout.latency_s
            )
        else:
            found_s = clicks.latencies_at_the_input_s(speaker, count)
    latency, seen = _summed_up(found_s)
    if not latency:
        raise InputError(
            f"{seen} of {count} clicks came back within "
            f"{1000 * clicks.LONGEST_SOUND_LATENCY_S:.0f} ms, so nothing was stored. Check the "
            "cable, the volume, and which input or channel it leads to."
        )
    path = store_sound_latency(output, latency)
    return {**asdict(latency), "flashes": count, "seen": seen, "stored_in": str(path)}


def _summed_up(found_s: NDArray[np.float64]) -> tuple[Latency | None, int]:
    """Return the latency, unless too many of its measurements are NaN, and how many are not."""
    seen_s = found_s[np.isfinite(found_s)]
    if seen_s.size < _LEAST_SHARE_SEEN * found_s.size:
        return None, seen_s.size
    today = date.today().isoformat()
    return Latency(float(np.median(seen_s)), float(seen_s.std(ddof=1)), today), seen_s.size


def _photodiode_stream(name: str | None) -> pylsl.StreamInfo:
    """Find the stream of that name, or else the only one that says it has a photodiode."""
    query = StreamQuery(name)
    if name is None:
        seen = visible_streams()
        likely = [info for info in seen if "photo" in f"{info.name()} {info.type()}".lower()]
        if len(likely) != 1:
            raise InputError(
                f"Which LSL stream carries the photodiode? {listing(seen)} "
                "Name it with --stream, and its channel with --channel."
            )
        query = StreamQuery(likely[0].name(), likely[0].type())
    info, _ = find_one_stream(query, prefer_eeg=True)
    if info.nominal_srate() < _LEAST_RATE_HZ or info.channel_format() == pylsl.cf_string:
        raise InputError(
            f"{describe(info)} cannot time a flash. Use a signal of {_LEAST_RATE_HZ} Hz or more."
        )
    return info


def _photodiode_column(
    labels: Sequence[str], wanted: str | None, what: str = "the photodiode"
) -> int:
    """Find the channel that is asked for, or else the one that looks like a photodiode."""
    columns = [
        column
        for column, label in enumerate(labels)
        if (wanted is None and (len(labels) == 1 or "photo" in label.lower()))
        or (wanted is not None and wanted.lower() in (label.lower(), str(column + 1)))
    ]
    if not columns:
        raise InputError(
            f"Which channel is {what}? The stream has {', '.join(labels)}. "
            "Give its label or number with --channel."
        )
    return columns[0]


def _flash(display: Display, flashes: int) -> list[float]:
    """Flash the corner at uneven intervals, and return the time of each flash's first flip."""
    dark, lit = Scene(text=_TEXT), Scene(text=_TEXT, patch_lit=True)
    display.load(dark)
    display.load(lit)

    def hold(scene: Scene, duration_s: float) -> float:
        """Show a scene for so long, and return the time of its first flip."""
        frames = round(duration_s * display.info.refresh_hz)
        first_flip_s, *_ = (display.show(scene) for _ in range(frames))
        if any(key.name in (ESCAPE, WINDOW_CLOSED) for key in display.pressed_keys()):
            raise FlipmarkError("The calibration was stopped, and nothing was stored.")
        return first_flip_s

    random = SeededRandom("calibration")
    hold(dark, 2.0)
    flips_s = []
    for _ in range(flashes):
        flips_s.append(hold(lit, FLASH_S))
        hold(dark, random.between(*_DARK_MS) / 1000)
    return flips_s
