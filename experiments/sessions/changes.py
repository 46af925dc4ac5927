"""Compares a session that is to be resumed with its earlier runs."""

import re
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

from PIL import ImageColor
from pydantic import TypeAdapter, ValidationError

from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.definition.steps import step_list, step_models
from flipmark.experiments.schedule import Schedule
from flipmark.experiments.sessions import description

ShownStimulus = tuple[int, int | None, str, str | None]  # Sequence, position, stimulus and overlay.
Description = Mapping[str, Any]  # The details of `session/start`.

# Of a set. The files may move, since their content is compared.
_UNSEEN_KEYS = ("folder", "table", "norms", "video", "tags", "licensed")
_UNMARKED = {"examples": "the example pictures", "matched": "the pictures of its matched sets"}
_SAME_REFRESH = 0.01  # Two measurements of one screen differ by less than this share.


def shown_stimulus(marker: str, details: Mapping[str, Any]) -> ShownStimulus | None:
    """Return what a marker says was shown, or None if it is about no picture or clip."""
    if "stimulus" not in details or "sequence" not in details or marker.startswith("response/"):
        return None
    return details["sequence"], details.get("position"), details["stimulus"], details.get("overlay")


def changed_experiment(
    start: Description, shown: Set[ShownStimulus], experiment: Experiment, schedule: Schedule
) -> list[str]:
    """Name what the experiment now shows differently from the run that began with `start`."""
    # A change in the file tends to change the pictures too, so only the cause is named.
    if keys := list(_changed_keys(start["experiment"], description.resolved_file(experiment))):
        return keys
    if differing := start["stimuli"].items() ^ description.stimulus_hashes(schedule).items():
        return [f"its pictures, clips or sounds, such as {min(differing)[0]}"]
    if start.get("trial_table") not in (None, description.table_hash(schedule)):
        return ["its table of conditions"]
    unmarked = description.unmarked_hashes(experiment, schedule)
    recorded = start.get("unmarked_stimuli", unmarked)  # Older recordings do not have it.
    changes = [name for key, name in _UNMARKED.items() if recorded[key] != unmarked[key]]
    markers = (marker for item in schedule.possible_items() for marker in item.all_markers())
    is_in_order = {shown_stimulus(m.name, m.details) for m in markers}.issuperset(shown)
    return changes if changes or is_in_order else ["the order of its pictures"]


def changed_equipment(starts: Sequence[Description], now: Description) -> list[str]:
    """Return a warning for each change since the last run that a fault may have forced."""
    if not starts:
        return []
    before = starts[-1]
    old, new = _equipment(before), _equipment(now)
    changes = [_change(name, old[name], new[name]) for name in old if old[name] != new.get(name)]
    old_hz, new_hz = (each["display"]["refresh_hz"] for each in (before, now))
    if abs(new_hz / old_hz - 1) > _SAME_REFRESH:
        changes.append(_change("the refresh rate", f"{old_hz:.1f} Hz", f"{new_hz:.1f} Hz"))
    return [f"Something has changed since run {before['run']}: {change}." for change in changes]


def _equipment(start: Description) -> dict[str, Any]:
    """Return what a run says of its equipment, under the names that a warning uses."""
    section = start["experiment"]["display"]
    model = start.get("detector")
    return {
        **{
            f"display.{key}": section[key]
            for key in ("screen", "refresh", "width", "distance", "luminance")
        },
        "the screen's size": "{} × {} pixels".format(*start["display"]["size_px"]),
        "the device": start["device"]["kind"],
        "the live model": model and f"{model['model']} ({model['sha256'][:8]})",
        "the answering": "scripted" if start["scripted_answers"] else "the participant's",
    }


def _changed_keys(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    """Name each change between two resolved files that the participant could see."""
    if old["seed"] != new["seed"]:
        yield "its 'seed'"
    if new["steps"] != old["steps"] and new["steps"] != _with_defaults(old["steps"]):
        yield "its 'steps'"
    for key in ("assign", "words", "full_scale"):  # Older recordings do not have them.
        if old.get(key, new[key]) != new[key]:
            yield f"its '{key}'"
    before, now = {"font": None, **old["display"]}, new["display"]
    keys = ["picture_size", "photodiode", "fullscreen", "font"]
    if ImageColor.getrgb(before["background"])[:3] != ImageColor.getrgb(now["background"])[:3]:
        keys.append("background")
    if not now["fullscreen"]:
        keys.append("size")
    if "deg" in now["picture_size"] or re.search(r"\d ?(deg|°)", str(new["steps"])):
        keys += ["width", "distance"]
    for key in keys:
        if before[key] != now[key]:
            yield _change(f"display.{key}", before[key], now[key])
    for name in old["stimuli"] | new["stimuli"]:
        before, now = old["stimuli"].get(name, {}), new["stimuli"].get(name, {})
        if (was_matched := before.get("match", False)) != now.get("match", False):
            yield _change(f"stimuli.{name}.match", was_matched, not was_matched)
        elif before and now:
            # Every picture of a matched set has a share in how the others look.
            keys = [key for key in before if key not in _UNSEEN_KEYS]
            for key in keys if was_matched else ["surprises"]:
                if before[key] != now.get(key):
                    yield _change(f"stimuli.{name}.{key}", before[key], now.get(key))


def _change(name: str, old: Any, new: Any) -> str:
    """Say what a setting was, and what it is now."""

    def written(value: Any) -> str:
        """Write a value as YAML would."""
        return str(value).lower() if value is None or isinstance(value, bool) else str(value)

    return f"{name} was {written(old)}, and is now {written(new)}"


def _with_defaults(steps: object) -> object:
    """Give stored steps the keys that have been added since; None if they are no longer valid."""
    adapter = TypeAdapter(step_list(step_models()))
    try:
        return adapter.dump_python(adapter.validate_python(steps), mode="json")
    except ValidationError:
        return None
