"""Places electrodes on a head seen from above."""

from collections.abc import Sequence
from functools import cache

import mne
import numpy as np

from flipmark.devices.layout import STANDARD_MONTAGE

_OTHER_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "M1": "TP9", "M2": "TP10"}


def head_positions(labels: Sequence[str], montage: str | None) -> list[tuple[float, float] | None]:
    """Return (right, front) of each label, with the ears at radius 1, or None if unknown."""
    known = known_positions(montage) if montage else {}
    positions: list[tuple[float, float] | None] = []
    for label in map(str.upper, labels):
        position = known.get(label) or known.get(_OTHER_NAMES.get(label, ""))
        positions.append(None if position in positions else position)
    return positions


@cache
def known_positions(montage: str) -> dict[str, tuple[float, float]]:
    """Project the electrodes of one of MNE's montages onto a plane, by upper-case label."""
    # A real head's positions would lie askew in a drawn circle.
    on_sphere = "spherical_1005" if montage == STANDARD_MONTAGE else montage
    places = mne.channels.make_standard_montage(on_sphere).get_positions()["ch_pos"]
    positions = {}
    for label, (right, front, up) in places.items():
        radius = np.arctan2(np.hypot(right, front), up) / (np.pi / 2)
        flat = radius * np.exp(1j * np.arctan2(front, right))
        positions[label.upper()] = (round(float(flat.real), 3), round(float(flat.imag), 3))
    return positions
