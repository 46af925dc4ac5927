"""What cleaning gives back: the data, and a record of what was removed and why."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Signals = NDArray[np.float32]
Mask = NDArray[np.bool_]
Reasons = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class RemovedComponent:
    """An independent component that was removed, and why."""

    index: int
    strongest_channel: str
    variance_share: float  # Of the good channels' variance, before it was removed.
    reasons: Reasons


@dataclass(frozen=True, slots=True)
class RunSummary:
    """FASTER's parameters 16 to 19: means over a run's kept epochs, after cleaning."""

    range_uv: float
    variance_uv2: float
    deviation_uv: float
    eye_uv: float | None  # None without EOG or frontal channels.


@dataclass(frozen=True, slots=True)
class CleaningLog:
    """What was removed from one run, and why. Epochs count from 0."""

    channels: tuple[str, ...]
    n_epochs: int
    classic_z: bool
    bad_channels: dict[str, Reasons]
    unrepaired_channels: tuple[str, ...]  # Bad, and left as they were for want of neighbours.
    bad_epochs: dict[int, Reasons]
    n_components: int
    components: tuple[RemovedComponent, ...]  # Those removed.
    eye_channels: tuple[str, ...]  # EOG, or the frontal channels that stood in.
    repairs: dict[tuple[int, str], Reasons]  # By epoch and channel, in kept epochs.
    summary: RunSummary | None  # None if no epoch was kept.
    notes: tuple[str, ...]  # What was skipped, and why.

    @property
    def n_kept(self) -> int:
        """The number of epochs that were not rejected."""
        return self.n_epochs - len(self.bad_epochs)


@dataclass(frozen=True, slots=True, eq=False)
class Cleaned:
    """A run's cleaned EEG, with the log of its cleaning."""

    data_uv: Signals  # (n_epochs, n_eeg_channels, n_times), rejected epochs included.
    channels: list[str]
    is_kept: Mask
    log: CleaningLog
    copy_uv: Signals | None = None  # A copy under another filter, repaired in the same way.
