"""Finds files that hold one recording: a repaired, cut or converted copy beside its original.

Among the training runs, a copy would let a decoder see its own test.
"""

import hashlib
from collections.abc import Callable, Sequence
from typing import TypeVar

import mne
import numpy as np

from flipmark.analysis.recording import Recording

T = TypeVar("T")

_FINGERPRINT_SAMPLES = 64


def fingerprint(raw: mne.io.BaseRaw | None) -> str:
    """Empty where the first samples are too alike to tell one recording from another."""
    if raw is None:
        return ""
    first = raw.get_data(stop=_FINGERPRINT_SAMPLES).astype(np.float32)
    is_telling = np.unique(first).size > len(first) + 8
    return hashlib.sha256(first.tobytes()).hexdigest() if is_telling else ""


def without_copies(
    runs: Sequence[T], recording_of: Callable[[T], Recording]
) -> tuple[list[T], list[str]]:
    """The longest of each set of copies, in the order given, and a warning for each other one."""
    recordings = list(map(recording_of, runs))
    kept: list[int] = []
    warnings = []
    for index in sorted(range(len(runs)), key=lambda i: -recordings[i].runs[0].sample_count):
        own = recordings[index]
        if twin := next((recordings[i] for i in kept if _is_copy(own, recordings[i])), None):
            names = own.runs[0].path.name, twin.runs[0].path.name
            warnings.append("{} is a copy of {}, and was left out.".format(*names))
        else:
            kept.append(index)
    return [runs[index] for index in sorted(kept)], warnings


def _is_copy(one: Recording, other: Recording) -> bool:
    """Simulations with one seed start alike too, but differ in their events."""
    if not one.runs[0].fingerprint or one.runs[0].fingerprint != other.runs[0].fingerprint:
        return False
    ours, theirs = (
        {*each.events[["sample", "label"]].itertuples(index=False)} for each in (one, other)
    )
    return len(ours & theirs) >= 0.9 * min(len(ours), len(theirs))
