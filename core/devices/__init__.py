"""What is known about each kind of EEG device. The facts are in profiles.yaml."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import yaml

from flipmark.errors import InputError, suggest

__all__ = ["DeviceProfile", "get_profile", "profile_names"]


@dataclass(frozen=True, slots=True)
class DeviceProfile:
    name: str
    eeg_labels: tuple[str, ...]
    rate_hz: float


def profile_names() -> tuple[str, ...]:
    return tuple(_profiles())


def get_profile(name: str) -> DeviceProfile:
    if name not in _profiles():
        raise InputError(f"There is no device profile '{name}'. {suggest(name, _profiles())}")
    return _profiles()[name]


@cache
def _profiles() -> dict[str, DeviceProfile]:
    text = files(__name__).joinpath("profiles.yaml").read_text(encoding="utf-8")
    return {
        name: DeviceProfile(name, tuple(facts["eeg_labels"]), float(facts["rate_hz"]))
        for name, facts in yaml.safe_load(text).items()
    }
