"""Reads profiles.yaml, and finds the profile of a stream."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files

import yaml

from flipmark.errors import InputError, suggest
from flipmark.streams import StreamHeader


@dataclass(frozen=True, slots=True)
class DeviceProfile:
    """Holds what is known of one kind of device. What is not known is empty, 0 or None.

    Each field but `name` is an optional key of the device's entry in profiles.yaml.

    Attributes
    ----------
    eeg_labels : tuple of str
        The labels of the EEG columns, for a stream that has none.
    rate_hz : float
        The usual sampling rate.
    matches : sequence of mapping
        Rules, of which a stream must meet one in full. A rule has any of `name`, `type` and
        `source_id` (regular expressions for the whole text, in any letter case), `channel_count`
        and `nominal_rate_hz`.
    before, after : tuple of str
        The labels of the other columns, on either side of the EEG.
    not_eeg : str or None
        A regular expression for further labels that are no EEG.
    unit : str or None
        The unit of the columns that state none.
    clock : {"lsl", "unix", "arrival"} or None
        What the sender stamps with by default; `arrival` is LSL's clock when it sends. This is
        for information only.
    rails_uv : tuple of float, or None
        The lowest and the highest value that the amplifier gives.
    latency_s : float or None
        How late its stamps are.
    montages : mapping of int to str
        MNE's montage for each number of EEG channels, where a cap is numbered by banks (A1, A2
        and so on). Other labels are placed by the 10-05 system.
    can_be_simulated : bool
        Whether the simulated participant can stand in for the device.
    """

    name: str
    eeg_labels: tuple[str, ...] = ()
    rate_hz: float = 0.0
    matches: Sequence[Mapping[str, str | float]] = field(default=(), compare=False)
    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    not_eeg: str | None = None
    unit: str | None = None
    clock: str | None = None
    rails_uv: tuple[float, float] | None = None
    latency_s: float | None = None
    montages: Mapping[int, str] = field(default_factory=dict, compare=False)
    can_be_simulated: bool = False

    def labels_for(self, channel_count: int) -> tuple[str, ...] | None:
        """Return the labels of all its columns, or of its EEG alone, if they are so many."""
        layouts = (self.before + self.eeg_labels + self.after, self.eeg_labels)
        return next((labels for labels in layouts if len(labels) == channel_count), None)


def profile_names() -> tuple[str, ...]:
    """Return the name of every profile."""
    return tuple(_profiles())


def get_profile(name: str) -> DeviceProfile:
    """Return the profile of that name, or raise an InputError that offers the nearest."""
    if name not in _profiles():
        raise InputError(f"There is no device profile '{name}'. {suggest(name, _profiles())}")
    return _profiles()[name]


def matching_profile(header: StreamHeader) -> DeviceProfile | None:
    """Return the first profile with a rule that a stream's header meets, if any has."""
    for profile in _profiles().values():
        for rule in profile.matches:
            if all(_fits(getattr(header, key), wanted) for key, wanted in rule.items()):
                return profile
    return None


def _fits(value: str | float, wanted: str | float) -> bool:
    """Tell whether a field of a header matches a rule's pattern, or equals its number."""
    if isinstance(wanted, str):
        return re.fullmatch(wanted, str(value), re.IGNORECASE) is not None
    return value == wanted


@cache
def _profiles() -> dict[str, DeviceProfile]:
    """Read profiles.yaml, once."""
    text = files("flipmark.devices").joinpath("profiles.yaml").read_text(encoding="utf-8")
    profiles = {}
    for name, facts in yaml.safe_load(text).items():
        lists = {key: tuple(value) for key, value in facts.items() if isinstance(value, list)}
        rate = {"rate_hz": float(facts.get("rate_hz", 0))}
        profiles[name] = DeviceProfile(name, **facts | lists | rate)
    return profiles
