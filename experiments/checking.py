"""Finds out what can be known about an experiment before anyone sits down."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from flipmark.events import STIMULUS_PREFIX
from flipmark.experiments.audits import audit
from flipmark.experiments.audits.blocks import block_warnings
from flipmark.experiments.definition.loader import Experiment, load_experiment
from flipmark.experiments.planning import assumed_refresh_hz, group_schedules, length_warnings
from flipmark.experiments.recipe_check import recipe_warnings, require_fitting_for_all
from flipmark.experiments.rounding import rounded_durations
from flipmark.experiments.schedule import Schedule
from flipmark.experiments.screen_check import screen_warnings
from flipmark.experiments.trigger_codes import trigger_codes, trigger_warnings
from flipmark.progress import Progress, silent
from flipmark.stimuli.video.footage import VideoClip


def check(
    experiment: str | Path, *, refresh_hz: float | None = None, progress: Progress = silent
) -> dict[str, Any]:
    """Validate an experiment, decode every picture, and audit the plan of participant 01.

    With `assign`, a participant of each other group is planned too.

    Parameters
    ----------
    experiment : str or Path
        An experiment file, or the name of a built-in protocol.
    refresh_hz : float, optional
        The display's refresh rate in Hz. By default it is the file's, or else 60.
    progress : callable, optional
        Is given a line of text while large sets or clips are read.

    Returns
    -------
    dict
        What ``flipmark check --json`` prints: `duration_s` in seconds, the counts of `sequences`,
        `events` and `pictures`, the `clips`, the `rounding` of durations to frames, the
        `trigger_codes`, the `audits` and the `warnings`.

    Raises
    ------
    InputError
        If the file or a stimulus is at fault. The message lists every fault with its line.
    """
    loaded = load_experiment(experiment, decode_pictures=True, progress=progress)
    schedule, *others = group_schedules(loaded, assumed_refresh_hz(loaded, refresh_hz))
    codes = trigger_codes(loaded, [schedule, *others])
    every = replace(
        schedule, segments=tuple(s for each in (schedule, *others) for s in each.segments)
    )
    require_fitting_for_all(loaded, every)
    audits = audit(loaded, schedule)
    display = loaded.file.display
    markers = (marker for playback in schedule.playbacks() for marker in playback.surprises)
    surprises = [marker.name.removeprefix(STIMULUS_PREFIX) for marker in markers]
    # A full screen's pixels are not known yet, but `size` has its likely shape.
    is_judgeable = not display.fullscreen or display.picture_size.unit != "px"
    return {
        "name": loaded.file.name,
        "refresh_hz": schedule.refresh_hz,
        "duration_s": schedule.duration_s,
        "sequences": schedule.sequence_count,
        "events": dict(Counter([*(t.listed_label for t, _ in schedule.trials()), *surprises])),
        "clips": {name: _clip_summary(clip) for name, clip in loaded.clips.items()},
        "pictures": {name: len(pictures) for name, pictures in loaded.pictures.items()},
        "placeholders": loaded.placeholder_sets(schedule),
        "licensed": [name for name, each in loaded.file.stimuli.items() if each.licensed],
        "rounding": rounded_durations(loaded, schedule),
        "assignments": loaded.assignment_count,
        "trigger_codes": codes,
        "audits": audits,
        "warnings": [
            *loaded.document.warnings(),
            *length_warnings(schedule),
            *block_warnings(loaded, schedule),
            *_clip_warnings(schedule),
            *dict.fromkeys(warning for each in (schedule, *others) for warning in each.warnings),
            *screen_warnings(loaded, every, _judged_screen_px(loaded, schedule)),
            *recipe_warnings(loaded, schedule),
            *trigger_warnings(loaded, every, codes),
            *(display.size_warnings(display.size) if is_judgeable else ()),
            *(outcome["text"] for outcome in audits.values() if not outcome["passed"]),
        ],
    }


def _judged_screen_px(experiment: Experiment, schedule: Schedule) -> tuple[int, int] | None:
    """Return the screen's size, unless it is a full screen's and a place is given in pixels."""
    display = experiment.file.display
    units = {
        each.unit for item in schedule.items() for e in item.scene.elements for each in e.position
    }
    return None if display.fullscreen and "px" in units else display.size


def _clip_summary(clip: VideoClip) -> dict[str, Any]:
    """Describe a clip as `check` reports it."""
    facts = clip.footage.facts
    return {
        "duration_s": facts.duration_s,
        "frame_count": len(facts.times_s),
        "frame_rate_hz": facts.rate_hz,
        "variable_rate": facts.is_variable,
        "size_px": list(facts.size_px),
        "sound": facts.sound_rms is not None,
        "surprises": list(clip.surprises),
    }


def _clip_warnings(schedule: Schedule) -> list[str]:
    """Warn of each clip that has more frames a second than the display."""
    return [
        f"The clip '{clip.name}' has {rate_hz:.4g} frames a second, so a display of "
        f"{schedule.refresh_hz:.4g} Hz skips some. Lower its rate, or use a faster display."
        for clip in schedule.clips()
        if (rate_hz := clip.footage.facts.rate_hz) > 1.01 * schedule.refresh_hz
    ]
