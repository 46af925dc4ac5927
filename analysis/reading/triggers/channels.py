"""Finds the trigger ports among a recording's channels, and decodes each of them."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.reading.triggers.port import Codes, Pulses, decode_port, digital_levels
from flipmark.wording import listed

_CODE_BITS = 0xFFFF  # BioSemi keeps its own state above these.
_RESUMED_BIT = 1 << 16  # BioSemi raises it where saving starts again after a pause.
_NUMBERED = re.compile(r"(.*?)(\d{1,3})")
_WHOLE_PORTS = re.compile(r"sti ?(014|[123]01)", re.IGNORECASE)  # MNE's sums of the lines.
_MOST_LINES = 32


@dataclass(slots=True, eq=False)
class Triggers:
    """Holds what was decoded from a recording's trigger channels."""

    pulses: dict[str, Pulses] = field(default_factory=dict)  # By the port's name.
    ports: dict[str, Codes] = field(default_factory=dict)  # The samples of each digital channel.
    analog: list[str] = field(default_factory=list)  # Channels that are only named like triggers.
    cuts: list[int] = field(default_factory=list)  # The first sample after each pause.
    warnings: list[str] = field(default_factory=list)

    def table(self) -> pd.DataFrame:
        """Return `sample`, `label`, `code` (the level, where it differs) and `source`."""
        rows = [
            (sample, str(code), str(level) if level != code else None, source)
            for source, own in self.pulses.items()
            for sample, code, level in zip(own.samples, own.codes, own.levels, strict=True)
        ]
        table = pd.DataFrame(rows, columns=["sample", "label", "code", "source"])
        return table.astype({"sample": "int64", "label": "str"})


def decode_triggers(channels: Mapping[str, NDArray[np.floating]], rate_hz: float) -> Triggers:
    """Decode the channels that are typed or named as triggers. Each has shape (n_samples,)."""
    found = Triggers()
    for name, values in channels.items():
        if (levels := digital_levels(values, rate_hz)) is None:
            found.analog.append(name)
            continue
        is_status = name.lower() == "status"
        if is_status:
            found.cuts += (np.flatnonzero(np.diff(levels & _RESUMED_BIT) > 0) + 1).tolist()
        found.ports[name] = _code_lines(levels, is_status)
    found.pulses = {name: decode_port(port, rate_hz) for name, port in found.ports.items()}
    for lines in _single_lines(found.pulses):
        is_raised = {name: found.ports[name] != found.pulses[name].rest_level for name in lines}
        port = sum(is_raised[name] * weight for name, weight in lines.items())
        used = [name for name in lines if found.pulses.pop(name).codes.size]
        found.pulses[f"{used[0]} to {used[-1]}"] = decode_port(np.asarray(port), rate_hz)
        weights = listed((f"{name} = {lines[name]}" for name in used), len(used))
        found.warnings.append(f"These channels were read as the lines of one port: {weights}.")
    found.pulses = {name: own for name, own in found.pulses.items() if own.codes.size}
    found.warnings += _trigger_warnings(found)
    return found


def _code_lines(levels: Codes, is_status: bool) -> Codes:
    """Leave out an amplifier's state, and the inputs that an 8-bit cable leaves open."""
    if is_status or not 0 <= levels.min() <= _CODE_BITS:
        levels = levels & _CODE_BITS
    return levels & 0xFF if np.ptp(levels >> 8) == 0 else levels


def _single_lines(pulses: Mapping[str, Pulses]) -> list[dict[str, int]]:
    """Group the numbered channels that are each one line of a port, with each line's value."""
    by_stem: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for name in pulses:
        if (parts := _NUMBERED.fullmatch(name)) and not _WHOLE_PORTS.fullmatch(name):
            by_stem[parts[1].lower()][name] = int(parts[2])
    groups = []
    for numbers in by_stem.values():
        heights = {name: np.unique(pulses[name].codes) for name in numbers}
        used = {name: int(own[0]) for name, own in heights.items() if own.size}
        if len(used) < 2 or any(own.size > 1 for own in heights.values()):
            continue
        first = min(1, *numbers.values())
        if len(set(used.values())) == 1 and max(numbers.values()) - first < _MOST_LINES:
            groups.append({name: 1 << (number - first) for name, number in numbers.items()})
        elif len(set(used.values())) == len(used) == sum(map(int.bit_count, used.values())):
            groups.append(used)  # Each already carries the value of its bit.
    return groups


def _trigger_warnings(found: Triggers) -> list[str]:
    """Warn of analog channels, of ports that do not rest at 0, and of codes that overlap."""
    warnings = []
    if found.analog:
        warnings.append(
            "Named like a trigger, but holding an analog signal and no codes, so not used for "
            f"events: {listed(found.analog)}."
        )
    for name, own in found.pulses.items():
        if own.rest_level:
            code, level = own.codes[0], own.levels[0]
            example = f", and the level {level} is the code {code}" if code != level else ""
            warnings.append(
                f"The trigger channel {name} rests at {own.rest_level}. A return to that level "
                f"is no event{example}."
            )
        if own.overlaps:
            warnings.append(
                f"In the trigger channel {name}, {own.overlaps} code(s) began while another was "
                "held. Each is an event with its own code, not with the sum of the two."
            )
    return warnings
