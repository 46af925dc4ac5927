"""Writes the details of `session/start`, with which a recording describes itself."""

import dataclasses
import hashlib
import platform
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any

from flipmark.acquisition.devices import NO_DEVICE, driver_class
from flipmark.events import RECORDING_FORMAT_VERSION
from flipmark.experiments.audits import audit
from flipmark.experiments.calibration.store import Latency, latency_details
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.definition.study_files import without_folders
from flipmark.experiments.schedule import Page, Schedule
from flipmark.outputs import RunName
from flipmark.stimuli.display.base import DisplayInfo
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.sounds import SoundFile

_PACKAGES = ("flipmark", "psychopy", "pyglet", "pylsl", "numpy", "pillow", "av")
_IDENTIFYING_KEYS = ("address", "serial_number")  # They identify a headset, and so a lab.
_PATH_KEYS = ("folder", "table", "norms", "video", "picture", "sound", "file", "font")


def stimulus_hashes(schedule: Schedule) -> dict[str, str]:
    """Return the SHA-256 of each picture, clip and sound file that is presented, by its id."""
    hashes = {picture.id: picture.sha256() for picture in schedule.pictures()}
    hashes |= {clip.id: clip.footage.sha256() for clip in schedule.clips()}
    sources = (item.sound.source for item in schedule.possible_items() if item.sound)
    hashes |= {file.name: file.sha256 for file in sources if isinstance(file, SoundFile)}
    return dict(sorted(hashes.items()))


def unmarked_hashes(experiment: Experiment, schedule: Schedule) -> dict[str, str]:
    """Return a hash of the pictures that get no marker, and yet change what is seen.

    They are the instructions' examples, and the sets whose mean the matched pictures are given.
    """
    pages = (p for segment in schedule.segments for p in segment.parts if isinstance(p, Page))
    matched = sorted(name for name, section in experiment.file.stimuli.items() if section.match)
    return {
        "examples": _joint_hash(each.picture for page in pages for each in page.scene.examples),
        "matched": _joint_hash(each for name in matched for each in experiment.pictures[name]),
    }


def table_hash(schedule: Schedule) -> str:
    """Return a hash of the columns of the `trials` steps, which a table's file can change."""
    rows = (sorted(trial.columns.items()) for trial, _ in schedule.trials() if trial.trial)
    return hashlib.sha256("".join(map(repr, rows)).encode()).hexdigest()


def _joint_hash(pictures: Iterable[Picture]) -> str:
    """Return one SHA-256 of all these pictures, in their order."""
    return hashlib.sha256("".join(picture.sha256() for picture in pictures).encode()).hexdigest()


def describe_session(
    experiment: Experiment,
    name: RunName,
    schedule: Schedule,
    *,
    display: DisplayInfo,
    device: Mapping[str, Any],
    scripted: bool,
    latency: Latency | None = None,
    resumes_at: int | None = None,
    flash_risk_accepted: bool = False,
) -> dict[str, Any]:
    """Audit the schedule, and return the details of `session/start`."""
    audits = audit(experiment, schedule, None if display.kind == "none" else display.size_px)
    audits["flash"]["acknowledged"] = flash_risk_accepted
    return {
        **describe_run(name, device),
        "assigned": experiment.assigned_columns,
        "analysis": experiment.file.default_analysis,
        "step_kinds": experiment.file.step_kinds,
        "experiment": resolved_file(experiment),
        "seed": experiment.file.seed,
        "sequences": schedule.sequence_count,
        "stimuli": stimulus_hashes(schedule),
        "unmarked_stimuli": unmarked_hashes(experiment, schedule),
        "licensed_stimuli": [each.id for each in schedule.pictures() if not each.may_be_cached],
        "trial_table": table_hash(schedule),
        "audits": audits,
        "resumes_at": resumes_at,
        "display": dataclasses.asdict(display) | latency_details(latency),
        "scripted_answers": scripted,
        "placeholder_pictures": bool(experiment.placeholder_sets(schedule)),
    }


def describe_run(name: RunName, device: Mapping[str, Any]) -> dict[str, Any]:
    """Return those details of `session/start` that need no experiment file."""
    return {
        "format_version": RECORDING_FORMAT_VERSION,
        **dataclasses.asdict(name),
        "device": device,
        "simulated_eeg": device["kind"] != NO_DEVICE and driver_class(device["kind"]).is_simulated,
        "packages": {"python": platform.python_version()} | {n: version(n) for n in _PACKAGES},
    }


def resolved_file(experiment: Experiment) -> dict[str, Any]:
    """Return the experiment file with its defaults, but without full paths or an address."""
    resolved = experiment.file.model_dump(mode="json")
    if recipe := experiment.file.recipe:
        resolved["analysis"] = recipe.as_written()
    for key in resolved["device"].keys() & _IDENTIFYING_KEYS:
        resolved["device"][key] = None
    return resolved | {
        key: _without_paths(resolved[key]) for key in ("display", "stimuli", "steps")
    }


def _without_paths(value: Any, key: str = "") -> Any:
    """Return a part of the file with only the last name of each full path."""
    if isinstance(value, dict):
        return {name: _without_paths(each, name) for name, each in value.items()}
    if isinstance(value, list):
        return [_without_paths(each, key) for each in value]
    return without_folders(value) if key in _PATH_KEYS and isinstance(value, str) else value
