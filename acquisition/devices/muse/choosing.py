"""Picks the headset among the Bluetooth devices in range, or says what was seen."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from flipmark.errors import InputError

WAKE_IT = (
    "Switch the headset on, charge it, bring it near, and close any app that is connected to it."
)
# macOS hides addresses behind UUIDs.
_ADDRESS = re.compile(r"(\w\w:){5}\w\w|\w{8}(-\w{4}){3}-\w{12}", re.ASCII)


@dataclass(frozen=True, slots=True, order=True)
class Advertisement:
    name: str
    address: str

    @property
    def is_muse(self) -> bool:
        return self.name.lower().startswith("muse")


def is_address(text: str) -> bool:
    return bool(_ADDRESS.fullmatch(text))


def candidates(seen: Sequence[Advertisement], wanted: str | None) -> list[Advertisement]:
    if not wanted:
        return [device for device in seen if device.is_muse]
    return [d for d in seen if wanted.lower() in (d.name.lower(), d.address.lower())]


def choose(seen: Sequence[Advertisement], wanted: str | None) -> Advertisement:
    found = candidates(seen, wanted)
    if not found:
        what = f"no Muse called {wanted!r}" if wanted else "no Muse"
        raise InputError(f"Found {what} over Bluetooth. {listing(seen)} {WAKE_IT}")
    if len(found) > 1:
        raise InputError(
            f"More than one Muse is in range. {listing(found)} Switch the others off, or pick "
            "one in the experiment file: device: {kind: muse, address: NAME_OR_ADDRESS}."
        )
    return found[0]


def listing(seen: Sequence[Advertisement]) -> str:
    parts = [f"{device.name!r} ({device.address})" for device in sorted(seen) if device.name]
    if unnamed := len(seen) - len(parts):
        parts.append(f"{unnamed} without a name")
    return f"Seen: {'; '.join(parts) or 'no device at all'}."
