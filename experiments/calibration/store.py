"""Keeps the latencies of displays and sound outputs in the user's settings folder."""

import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from flipmark.compat import released_calibrations_path
from flipmark.errors import InputError
from flipmark.outputs import settings_folder, writable_folder
from flipmark.stimuli.display.base import DisplayInfo

_FORMAT_VERSION = 1
_SAME_RATE = 0.015


@dataclass(frozen=True, slots=True)
class Latency:
    """Holds how long after its flip a display lights up, or after its start a sound comes out."""

    latency_s: float
    latency_sd_s: float
    calibrated_on: str  # An ISO date.


def store_path() -> Path:
    """Return the file in which calibrations are stored."""
    return settings_folder() / "displays.json"


def latency_details(latency: Latency | None) -> dict[str, Any]:
    """Return a latency as `session/start` stores it, where an unknown one has no values."""
    return asdict(latency) if latency else dict.fromkeys(each.name for each in fields(Latency))


def stored_latency(screen: int, display: DisplayInfo) -> Latency | None:
    """Return the latency that was measured on this screen in this mode, if there is one."""
    return _stored(_key(screen, display))


def stored_sound_latency(output: str) -> Latency | None:
    """Return the latency that was measured on the sound output of this name, if there is one."""
    return _stored(f"sound {output}")


def store_latency(screen: int, display: DisplayInfo, latency: Latency) -> Path:
    """Store a display's latency beside the others, and return the file's path."""
    return _store(_key(screen, display), latency)


def store_sound_latency(output: str, latency: Latency) -> Path:
    """Store a sound output's latency beside the others, and return the file's path."""
    return _store(f"sound {output}", latency)


def _stored(key: str) -> Latency | None:
    """Return the latency under a key, if there is one."""
    entry = _read().get(key)
    return Latency(**entry) if entry else None


def _store(key: str, latency: Latency) -> Path:
    """Write the file anew with one more latency, and return its path."""
    displays = _read() | {key: asdict(latency)}
    path = store_path()
    draft = writable_folder(path.parent) / "displays.json.new"
    draft.write_text(
        json.dumps({"format_version": _FORMAT_VERSION, "displays": displays}, indent=1), "utf-8"
    )
    return draft.replace(path)


def _key(screen: int, display: DisplayInfo) -> str:
    """Name a display together with its mode, since it has another latency in another mode.

    A measured rate wanders, so a stored mode whose rate is near enough keeps its name.
    """
    width_px, height_px = display.size_px
    pace = "locked" if display.locked else "paced"
    near_hz = range(
        round(display.refresh_hz * (1 - _SAME_RATE)),
        round(display.refresh_hz * (1 + _SAME_RATE)) + 1,
    )
    keys = [
        f"{display.kind} {screen}, {width_px}x{height_px}, {rate_hz} Hz, {pace}"
        for rate_hz in sorted(near_hz, key=lambda rate_hz: abs(rate_hz - display.refresh_hz))
    ]
    stored = _read()
    return next((key for key in keys if key in stored), keys[0])


def _read() -> dict[str, Any]:
    """Return the stored latencies by display, from the file of an earlier release if need be."""
    paths = (store_path(), released_calibrations_path())
    if not (path := next(filter(Path.exists, paths), None)):
        return {}
    try:
        content = json.loads(path.read_text("utf-8"))
        if content["format_version"] != _FORMAT_VERSION:
            raise ValueError("it is from a later flipmark")
        return {key: asdict(Latency(**entry)) for key, entry in content["displays"].items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"Cannot read the display calibrations in {path}: {error}. "
            "Delete that file, and run flipmark calibrate again."
        ) from error
