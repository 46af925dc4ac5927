"""Picks the headset among the Bluetooth devices in range, or says what was seen."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from flipmark.errors import InputError

MACOS_PERMISSION = (
    "Add your terminal under System Settings > Privacy & Security > Bluetooth, and open it again."
)
WAKE_IT = (
    "Switch the headset on, charge it, bring it near, and close any app that is connected to it."
)
# macOS hides addresses behind UUIDs.
_ADDRESS = re.compile(r"(\w\w:){5}\w\w|\w{8}(-\w{4}){3}-\w{12}", re.ASCII)


@dataclass(frozen=True, slots=True, order=True)
class Advertisement:
    """Holds the name and the address with which a Bluetooth device announces itself."""

    name: str
    address: str

    @property
    def is_muse(self) -> bool:
        """Tell whether the name is that of a Muse."""
        return self.name.lower().startswith("muse")


def is_address(text: str) -> bool:
    """Tell whether a text is a Bluetooth address, and not a name."""
    return bool(_ADDRESS.fullmatch(text))


def candidates(seen: Sequence[Advertisement], wanted: str | None) -> list[Advertisement]:
    """Return the devices with the wanted name or address, or else every Muse."""
    if not wanted:
        return [device for device in seen if device.is_muse]
    return [d for d in seen if wanted.lower() in (d.name.lower(), d.address.lower())]


def choose(seen: Sequence[Advertisement], wanted: str | None) -> Advertisement:
    """Return the one device that is meant, or raise an InputError that lists those seen."""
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
    """List the devices that were seen, in a sentence.

    Anyone nearby chooses their names, so control codes are escaped to keep them off the terminal.
    """
    parts = [f"{device.name!r} ({device.address})" for device in sorted(seen) if device.name]
    if unnamed := len(seen) - len(parts):
        parts.append(f"{unnamed} without a name")
    return f"Seen: {'; '.join(parts) or 'no device at all'}."
