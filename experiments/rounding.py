"""Finds the durations that a display cannot show as they are written."""

from typing import Any

from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.definition.values import durations_in
from flipmark.experiments.schedule import Schedule
from flipmark.wording import listed

_UNNOTICED_ROUNDING_MS = 0.1  # 16.7 ms is meant as one frame at 60 Hz.
_BAD_ROUNDING_MS, _BAD_ROUNDING_SHARE = 1.0, 0.02
_MOST_NAMED = 4


def rounded_durations(experiment: Experiment, schedule: Schedule) -> list[dict[str, Any]]:
    """List the durations that change noticeably when they are rounded to whole frames."""
    rounded, refresh_hz = [], schedule.refresh_hz
    for location, duration in (
        *durations_in(experiment.file.steps, ("steps",)),
        *schedule.durations,
    ):
        frames = duration.frames(refresh_hz)
        asked_ms, shown_ms = 1000 * duration.seconds(refresh_hz), 1000 * frames / refresh_hz
        if abs(shown_ms - asked_ms) > _UNNOTICED_ROUNDING_MS:
            rounded.append(
                {
                    "line": experiment.document.line_of(location),
                    "key": next(key for key in reversed(location) if isinstance(key, str)),
                    "asked_ms": asked_ms,
                    "frames": frames,
                    "shown_ms": shown_ms,
                }
            )
    return list({tuple(row.values()): row for row in rounded}.values())


def rounding_warnings(experiment: Experiment, schedule: Schedule) -> list[str]:
    """Warn of the durations that rounding changes by more than 1 ms and 2%."""
    changes = [
        "{asked_ms:g} ms becomes {shown_ms:.1f} ms (line {line}, {key})".format_map(row)
        for row in rounded_durations(experiment, schedule)
        if abs(row["shown_ms"] - row["asked_ms"])
        > max(_BAD_ROUNDING_MS, _BAD_ROUNDING_SHARE * row["asked_ms"])
    ]
    if not changes:
        return []
    return [
        f"In whole frames at {schedule.refresh_hz:g} Hz, {listed(changes, _MOST_NAMED)}. "
        "If that matters, set the screen to another rate, or change the durations."
    ]
