"""Places electrodes on a spherical head, and spreads a source over them."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flipmark.errors import InputError

# Rows of the 10-10 system, in steps of 10% from the vertex towards the nose.
_ROWS = {"FP": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0}
_ROWS |= {"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4}
_LABEL = re.compile(rf"({'|'.join(_ROWS)})(Z|10|[1-9])")
_STEP_RAD = np.pi / 8  # Fpz, T7, Oz and T8 are four steps from Cz, on the equator.
# Other names of a place, and places beside one: each lies a little towards a neighbour.
_NEAR = {"T3": ("T7", "C5"), "T4": ("T8", "C6"), "T5": ("P7", "P5"), "T6": ("P8", "P6")}
_NEAR |= {"M1": ("TP9", "P9"), "M2": ("TP10", "P10"), "A1": ("T9", "TP9"), "A2": ("T10", "TP10")}


def has_place(label: str) -> bool:
    """Tell whether an electrode's place on the head is known."""
    return label.upper() in _NEAR or bool(_LABEL.fullmatch(label.upper()))


def angles_deg(labels: Sequence[str], others: Sequence[str]) -> NDArray[np.float64]:
    """Return great-circle distances between 10-10 positions, shape (len(labels), len(others))."""
    cosines = np.array([_direction(a) for a in labels]) @ np.array([*map(_direction, others)]).T
    return np.degrees(np.arccos(np.clip(cosines, -1, 1)))


def topography(
    labels: Sequence[str], centres: Sequence[str], width_deg: float
) -> NDArray[np.float64]:
    """Weight `labels` by Gaussian patches around `centres`, so that the strongest gets 1."""
    weights = np.exp(-0.5 * (angles_deg(labels, centres) / width_deg) ** 2).sum(axis=1)
    return weights / weights.max()


def correlating_mixer(labels: Sequence[str], length_deg: float) -> NDArray[np.float64]:
    """Return the matrix that correlates unit noises by exp(−distance / `length_deg`)."""
    correlations = np.exp(-angles_deg(labels, labels) / length_deg)
    # Fp1 and Fp3, say, have one place here, and could not be told apart.
    is_twin = np.tril(correlations > 1 - 1e-6, -1).any(axis=1)
    return np.linalg.cholesky(correlations + 1e-3 * np.diag(is_twin))


def _direction(label: str) -> NDArray[np.float64]:
    """Return the unit vector to an electrode: x to the right, y to the nose, z up."""
    if near := _NEAR.get(label.upper()):
        between = 9 * _direction(near[0]) + _direction(near[1])
        return between / np.linalg.norm(between)
    match = _LABEL.fullmatch(label.upper())
    if not match:
        raise InputError(
            f"Cannot simulate the channel '{label}': its place on the head is unknown. "
            "Use names of the 10-10 system, such as Pz or TP9."
        )
    row, number = _ROWS[match[1]], 0 if match[2] == "Z" else int(match[2])
    column = 4 if abs(row) == 4 and number else (number + 1) // 2
    # On the flattened head, a row runs straight from the midline to the equator.
    azimuth_rad = np.radians(90 - 18 * row)
    outwards = np.array([np.sin(azimuth_rad) * (-1 if number % 2 else 1), np.cos(azimuth_rad)])
    midline = np.array([0.0, row])
    steps = column * outwards if column > 4 else midline + (4 * outwards - midline) * column / 4
    polar_rad = np.hypot(*steps) * _STEP_RAD
    return np.append(steps * _STEP_RAD * np.sinc(polar_rad / np.pi), np.cos(polar_rad))
