"""What can be known about an experiment before anyone sits down."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flipmark.experiments.audits import audit
from flipmark.experiments.audits.blocks import block_warnings
from flipmark.experiments.definition.loader import Experiment, load_experiment
from flipmark.experiments.definition.values import durations_in
from flipmark.experiments.planning import assumed_refresh_hz, length_warnings, make_schedule

_UNNOTICED_ROUNDING_MS = 0.1  # 16.7 ms is meant as one frame at 60 Hz.


def check(
    experiment: str | Path,
    *,
    refresh_hz: float | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> dict[str, Any]:
    """Validate the file, decode every picture, plan a session and audit it. Raises InputError."""
    loaded = load_experiment(experiment, decode_pictures=True, progress=progress)
    schedule = make_schedule(loaded, "01", assumed_refresh_hz(loaded, refresh_hz))
    audits = audit(loaded, schedule)
    display = loaded.file.display
    # A full screen's pixels are not known yet, but `size` has its likely shape.
    is_judgeable = not display.fullscreen or display.picture_size.unit != "px"
    return {
        "name": loaded.file.name,
        "refresh_hz": schedule.refresh_hz,
        "duration_s": schedule.duration_s,
        "sequences": schedule.sequence_count,
        "events": dict(Counter(trial.label for trial in schedule.trials())),
        "pictures": {name: len(pictures) for name, pictures in loaded.pictures.items()},
        "placeholders": loaded.placeholder_sets(schedule),
        "licensed": [name for name, each in loaded.file.stimuli.items() if each.licensed],
        "rounding": _rounding(loaded, schedule.refresh_hz),
        "audits": audits,
        "warnings": [
            *length_warnings(schedule),
            *block_warnings(loaded, schedule),
            *(display.size_warnings(display.size) if is_judgeable else ()),
            *(outcome["text"] for outcome in audits.values() if not outcome["passed"]),
        ],
    }


def _rounding(experiment: Experiment, refresh_hz: float) -> list[dict[str, Any]]:
    rounded = []
    for location, duration in durations_in(experiment.file.steps, ("steps",)):
        frames = duration.frames(refresh_hz)
        asked_ms, shown_ms = 1000 * duration.seconds(refresh_hz), 1000 * frames / refresh_hz
        if abs(shown_ms - asked_ms) > _UNNOTICED_ROUNDING_MS:
            rounded.append(
                {
                    "line": experiment.document.line_of(location),
                    "key": location[-1],
                    "asked_ms": asked_ms,
                    "frames": frames,
                    "shown_ms": shown_ms,
                }
            )
    return rounded
