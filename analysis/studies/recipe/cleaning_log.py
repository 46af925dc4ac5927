"""Records what was done to one session's channels."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]


INTERPOLATION, REFERENCE, EYES = "interpolation", "reference", "eyes"


@dataclass(slots=True, eq=False)
class SessionCleaning:
    """What was done to one session's channels.

    Attributes
    ----------
    session : str
    bad : dict of str to str
        Each bad channel, and why it is bad.
    dropped : list of str
        Those of them that could not be interpolated.
    steps : dict of str to ndarray
        For each step that changed anything, the matrix from the recorded channels to the channels
        after it. The last one gives the clean channels.
    eye_channels : list of str
        Where the eyes were read.
    shows_eyes : bool
        Whether any channel could show a blink.
    blinks_s : list of ndarray
        The times of each run's blinks.
    blink_channel : str
        Where the blinks were largest.
    blink_uv : ndarray, shape (2, n_times), or None
        The mean blink there, before and after, at `blink_times_s`. It is filled in later.
    components : DataFrame or None
        Each ICA `component`'s `blink_percent` and `eye_correlation`, and whether it was `removed`.
    patterns_uv : ndarray, shape (n_channels, n_components), or None
    warnings : list of str
    """

    session: str
    bad: dict[str, str] = field(default_factory=dict)
    dropped: list[str] = field(default_factory=list)
    steps: dict[str, Floats] = field(default_factory=dict)
    eye_channels: list[str] = field(default_factory=list)
    shows_eyes: bool = False
    blinks_s: list[Floats] = field(default_factory=list)
    blink_channel: str = ""
    blink_times_s: Floats | None = None
    blink_uv: Floats | None = None
    components: pd.DataFrame | None = None
    patterns_uv: Floats | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def matrix(self) -> Floats:
        """The matrix from the recorded channels to the clean ones."""
        return list(self.steps.values())[-1]
