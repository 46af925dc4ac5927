"""Where the channels lie: which ones see the eyes, and how one is rebuilt from the others."""

import re
from collections.abc import Sequence
from functools import cache

import mne
import numpy as np
from numpy.polynomial.legendre import legval
from numpy.typing import NDArray

from flipmark.analysis.processing.faster.log import Mask, Signals
from flipmark.devices.layout import STANDARD_MONTAGE

FEWEST_CHANNELS = 8  # Below this, neighbours are too far apart to judge or rebuild a channel.

_FEWEST_SOURCES = 5
_HEAD_CENTRE_M = (0.0, 0.0, 0.04)
_FRONTAL_ROWS = tuple(map(re.compile, (r"FP[12Z]", r"AFP?(\d+|Z)H?", r"F(\d+|Z)H?")))
_FRONTAL_COSINE = 0.7  # Within 45° of the nose.
_STIFFNESS, _LEGENDRE_TERMS, _RIDGE = 4, 50, 1e-5  # As in MNE.


class Scalp:
    """The positions of a run's channels, from its `info` or else from their names."""

    def __init__(self, info: mne.Info, picks: Sequence[int]) -> None:
        self.channels = [info["ch_names"][pick] for pick in picks]
        places_m = np.array([info["chs"][pick]["loc"][:3] for pick in picks])
        places_m[~places_m.any(axis=1)] = np.nan
        if np.isnan(places_m).all():
            known = _standard_places_m()
            places_m = np.array([known.get(c.upper(), np.full(3, np.nan)) for c in self.channels])
        offsets_m = places_m - _HEAD_CENTRE_M
        self._directions = offsets_m / np.linalg.norm(offsets_m, axis=1, keepdims=True)
        self.is_placed: Mask = np.isfinite(self._directions).all(axis=1)
        self.is_frontal: Mask = (self._directions[:, 1] > _FRONTAL_COSINE) | np.array(
            [any(row.fullmatch(c.upper()) for row in _FRONTAL_ROWS) for c in self.channels]
        )
        n = np.arange(1.0, _LEGENDRE_TERMS + 1)
        terms = (2 * n + 1) / ((n * (n + 1)) ** _STIFFNESS * 4 * np.pi)
        self._kernel = legval(self._directions @ self._directions.T, [0.0, *terms])

    def eog_substitutes(self, is_good: Mask) -> list[int]:
        """Choose the two good channels nearest the nose, and the outermost frontal ones."""
        frontal = np.flatnonzero(self.is_frontal & is_good)
        if not len(frontal):
            return []
        right, forward, _ = np.nan_to_num(self._directions[frontal]).T
        chosen = [*np.argsort(-forward, kind="stable")[:2], right.argmin(), right.argmax()]
        return sorted({int(frontal[at]) for at in chosen})

    def can_rebuild(self, is_bad: Mask) -> bool:
        """Tell whether enough good channels are left to interpolate the bad ones."""
        return len(is_bad) >= FEWEST_CHANNELS and int((~is_bad).sum()) >= _FEWEST_SOURCES

    def has_splines(self, is_bad: Mask) -> bool:
        """Tell whether enough good channels have positions for spherical splines."""
        return int((self.is_placed & ~is_bad).sum()) >= _FEWEST_SOURCES

    def rebuild(self, data_uv: Signals, is_bad: Mask) -> None:
        """Interpolate bad channels in place. One without a position gets the others' mean."""
        weights = np.tile(~is_bad / (~is_bad).sum(), (len(is_bad), 1))
        if self.has_splines(is_bad):
            targets, sources = self.is_placed & is_bad, self.is_placed & ~is_bad
            weights[targets] = 0.0
            weights[np.ix_(targets, sources)] = self._spline_weights(sources, targets)
        data_uv[..., is_bad, :] = weights[is_bad].astype(np.float32) @ data_uv

    def _spline_weights(self, sources: Mask, targets: Mask) -> NDArray[np.float64]:
        """Compute spherical spline weights (Perrin et al., 1989).

        MNE's `interpolate_bads` does the same, but is too slow to call for each epoch.
        """
        count = int(sources.sum())
        system = np.ones((count + 1, count + 1))
        system[:count, :count] = self._kernel[np.ix_(sources, sources)] + _RIDGE * np.eye(count)
        system[count, count] = 0.0
        wanted = np.vstack([self._kernel[np.ix_(sources, targets)], np.ones(targets.sum())])
        return np.linalg.solve(system, wanted)[:count].T


@cache
def _standard_places_m() -> dict[str, NDArray[np.float64]]:
    """Look up the standard position of each electrode, by its name in capitals."""
    montage = mne.channels.make_standard_montage(STANDARD_MONTAGE)
    info = mne.create_info(montage.ch_names, 1.0, "eeg").set_montage(montage, verbose="error")
    return {channel["ch_name"].upper(): channel["loc"][:3] for channel in info["chs"]}
