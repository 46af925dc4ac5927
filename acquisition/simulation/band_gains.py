"""Scales the background's bands over time, for emotions, closed eyes and slow wandering.

The wandering makes windows that are close in time resemble each other, as they do in real EEG.
That is what makes a shuffled split leak.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark import events
from flipmark.acquisition.simulation.background import BANDS_HZ
from flipmark.acquisition.simulation.emotions import RATINGS, Emotions
from flipmark.acquisition.simulation.responses import ramp
from flipmark.acquisition.simulation.scalp import correlating_mixer, topography
from flipmark.devices import DeviceProfile
from flipmark.trials import Trial

EYES_CLOSED_ALPHA_DB = 8.0
# Standard deviations: of a band on all channels, of a band in one region, of a channel's gain.
WANDER_DB = {"band": 2.0, "region": 0.5, "channel": 0.5}
WANDER_PERIODS_S = (60.0, 900.0)

_WANDER_WAVES = 10
_REGION_DEG = 70.0
_DELAY_S, _RAMP_S = 0.1, 0.4  # The delay lets a marker be heard late.
_WANDER_DELAY_S, _WANDER_RAMP_S = 0.5, 2.0
_LIMIT_DB = 40.0  # An effect of 100 would overflow.
_INTERRUPTIONS = (events.PAUSE_START, events.BLOCK_SPOILED, events.REST_END, events.BLOCK_END)


@dataclass(slots=True)
class _BandChange:
    """Holds a change in each band's power that lasts from one time to another."""

    start_s: float
    end_s: float
    change_db: NDArray[np.float64]  # (n_bands, n_channels)
    eyes_closed: bool = False


class BandGains:
    """Follows a session's markers. A sample's gains depend on its time and on earlier markers."""

    def __init__(self, profile: DeviceProfile, effect: float, seed: tuple[int, ...]) -> None:
        labels = profile.eeg_labels
        self._labels = labels
        self._emotions = Emotions(labels, effect, (*seed, 0))
        self._refresh_hz = 60.0
        self._changes: list[_BandChange] = []
        self._wanders_from_s = math.inf
        self._closed_db = np.zeros((len(BANDS_HZ), len(labels)))
        posterior = topography(labels, ["O1", "O2"], 50.0)
        self._closed_db[list(BANDS_HZ).index("alpha")] = EYES_CLOSED_ALPHA_DB * (1 + posterior) / 2

        rng = np.random.default_rng((*seed, 1))
        self._wander_hz = rng.uniform(0.85, 1.15, _WANDER_WAVES)
        self._wander_hz /= np.geomspace(*WANDER_PERIODS_S, _WANDER_WAVES)

        def waves(bands: int, channels: int) -> NDArray[np.complex128]:
            """Draw the phases of slow waves whose sum has a variance of 1."""
            phases = rng.random((_WANDER_WAVES, bands, channels))
            return np.sqrt(2 / _WANDER_WAVES) * np.exp(2j * np.pi * phases)

        mixer = correlating_mixer(labels, _REGION_DEG)
        self._wander_db = (
            WANDER_DB["band"] * waves(len(BANDS_HZ), 1)
            + WANDER_DB["region"] * waves(len(BANDS_HZ), len(labels)) @ mixer.T
            + WANDER_DB["channel"] * waves(1, len(labels))
        ).reshape(_WANDER_WAVES, -1)

    def add_marker(self, marker: str, onset_s: float, details: Mapping[str, Any]) -> None:
        """Begin or end a change in the bands, if the marker calls for one."""
        planned_end_s = onset_s + details.get("frames", math.inf) / self._refresh_hz
        trial = Trial.from_marker(marker, details)
        if self._changes and (trial or marker in _INTERRUPTIONS):
            self._changes[-1].end_s = min(self._changes[-1].end_s, onset_s)
        if marker == events.SESSION_START:
            self._refresh_hz = details.get("display", {}).get("refresh_hz", self._refresh_hz)
            if "pictures" in details.get("step_kinds", ()):
                self._wanders_from_s = min(self._wanders_from_s, onset_s + _WANDER_DELAY_S)
        elif marker == events.REST_START and details.get("eyes") == "closed":
            self._changes.append(
                _BandChange(onset_s, planned_end_s, self._closed_db, eyes_closed=True)
            )
        elif trial and trial.label in RATINGS:
            change_db = self._emotions.change_db(trial.label, trial.stimulus or None)
            if change_db.any():
                self._changes.append(_BandChange(onset_s, planned_end_s, change_db))

    def gains(self, times_s: NDArray[np.float64]) -> NDArray[np.float64] | None:
        """Return the gains for `Background.next_uv`, or None if all are 1.

        The times must be asked for in their order.
        """
        if not times_s.size:
            return None
        self._changes = [s for s in self._changes if s.end_s + _DELAY_S + _RAMP_S > times_s[0]]
        current = [change for change in self._changes if change.start_s < times_s[-1]]
        if not current and times_s[-1] < self._wanders_from_s:
            return None
        change_db = np.zeros((times_s.size, *self._closed_db.shape))
        if times_s[-1] >= self._wanders_from_s:
            angles = 2 * np.pi * self._wander_hz * times_s[:, None]
            wander_db = (
                np.cos(angles) @ self._wander_db.real - np.sin(angles) @ self._wander_db.imag
            )
            wander_db *= ramp((times_s - self._wanders_from_s) / _WANDER_RAMP_S)[:, None]
            change_db += wander_db.reshape(change_db.shape)
        gains = np.ones((times_s.size, len(BANDS_HZ) + 1, len(self._labels)))
        for change in current:
            rise, fall = (
                (times_s - t - _DELAY_S) / _RAMP_S for t in (change.start_s, change.end_s)
            )
            depth = ramp(rise) - ramp(fall)
            change_db += depth[:, None, None] * change.change_db
            if change.eyes_closed:
                gains[:, -1] -= depth[:, None]  # No blinks.
        gains[:, :-1] = np.exp(math.log(10) / 20 * change_db.clip(-_LIMIT_DB, _LIMIT_DB))
        return gains

    def truth(self) -> dict[str, Any]:
        """Describe the changes that are planted, for `truth.json`."""
        closed_db = self._closed_db.max(axis=0).round(3).tolist()
        wander = {"sd_db": WANDER_DB, "periods_s": list(WANDER_PERIODS_S)}
        return {
            "bands_hz": {band: list(edges) for band, edges in BANDS_HZ.items()},
            "emotion": self._emotions.truth(),
            "eyes_closed_alpha_db": dict(zip(self._labels, closed_db, strict=True)),
            "wander": wander if math.isfinite(self._wanders_from_s) else None,
        }
