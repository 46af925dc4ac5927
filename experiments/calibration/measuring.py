"""Flashes the corner patch, and compares its flips with a photodiode's stream."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pylsl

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
from flipmark.experiments.calibration.edges import FLASH_S, LONGEST_LATENCY_S, latencies_s
from flipmark.experiments.calibration.store import Latency, store_latency
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.randomness import SeededRandom
from flipmark.experiments.sessions.equipment import open_psychopy
from flipmark.progress import Progress, silent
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
    network: str | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Measure a display's latency with a photodiode, and store it for later sessions.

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
    seen_s = found_s[np.isfinite(found_s)]
    if seen_s.size < _LEAST_SHARE_SEEN * flashes:
        raise InputError(
            f"Channel {layout.labels[column]} showed {seen_s.size} of {flashes} flashes within "
            f"{1000 * LONGEST_LATENCY_S:.0f} ms, so nothing was stored. Put the photodiode on the "
            f"{section.photodiode} corner, shade it, and check --channel."
        )
    latency = Latency(float(np.median(seen_s)), float(seen_s.std(ddof=1)), date.today().isoformat())
    path = store_latency(section.screen, display.info, latency)
    return {**asdict(latency), "flashes": flashes, "seen": seen_s.size, "stored_in": str(path)}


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


def _photodiode_column(labels: Sequence[str], wanted: str | None) -> int:
    """Find the channel that is asked for, or else the one that looks like a photodiode."""
    columns = [
        column
        for column, label in enumerate(labels)
        if (wanted is None and (len(labels) == 1 or "photo" in label.lower()))
        or (wanted is not None and wanted.lower() in (label.lower(), str(column + 1)))
    ]
    if not columns:
        raise InputError(
            f"Which channel is the photodiode? The stream has {', '.join(labels)}. "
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
