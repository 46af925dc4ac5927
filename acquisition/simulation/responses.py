"""Defines the waves that a picture or a scare evokes, and how they vary from trial to trial."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

_JITTER_LIMIT_SD = 2.5
_AMPLITUDE_CV = 0.3


def bump(times_s: NDArray[np.float64], half_width_s: float) -> NDArray[np.float64]:
    """Return a raised cosine: 1 at time 0, and exactly 0 from `half_width_s` on either side."""
    return 0.5 + 0.5 * np.cos(np.pi * np.clip(times_s / half_width_s, -1, 1))


def ramp(progress: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rise smoothly from exactly 0, up to a `progress` of 0, to exactly 1 from 1 on."""
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(progress, 0, 1))


@dataclass(frozen=True)
class ErpComponent:
    """Describes one wave. `peak_uv` is its trial average's peak on the strongest channel."""

    name: str
    peak_uv: float
    latency_s: float
    latency_sd_s: float
    half_width_s: float
    centres: tuple[str, ...]
    width_deg: float

    def draw_trial(self, rng: np.random.Generator) -> tuple[float, float]:
        """Draw one trial's peak in microvolts, and its latency in seconds."""
        gain = rng.gamma(_AMPLITUDE_CV**-2, _AMPLITUDE_CV**2)
        shift_sd = max(-_JITTER_LIMIT_SD, min(_JITTER_LIMIT_SD, rng.standard_normal()))
        return gain * self._trial_peak_uv, self.latency_s + shift_sd * self.latency_sd_s

    def mean_uv(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the mean of endlessly many trials, at `times_s` after the onset."""
        return self._trial_peak_uv * self._mean_bump(times_s - self.latency_s)

    @cached_property
    def _trial_peak_uv(self) -> float:
        """Return the peak that single trials need for their mean to reach `peak_uv`."""
        # Jitter flattens the mean, so single trials are higher than it.
        return self.peak_uv / float(self._mean_bump(np.zeros(1))[0])

    def _mean_bump(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return a bump of height 1, averaged over the jitter of its latency."""
        shifts_sd = np.linspace(-5, 5, 201)
        shifts_s = np.clip(shifts_sd, -_JITTER_LIMIT_SD, _JITTER_LIMIT_SD) * self.latency_sd_s
        bumps = bump(times_s[:, None] - shifts_s, self.half_width_s)
        return np.average(bumps, axis=1, weights=np.exp(-0.5 * shifts_sd**2))


# No wave starts within 50 ms of the onset, so a marker may be heard that late.
P1 = ErpComponent("P1", 3.0, 0.100, 0.006, 0.035, ("O1", "O2"), 35.0)
N1 = ErpComponent("N1", -4.0, 0.170, 0.010, 0.050, ("PO7", "PO8"), 35.0)
P300 = ErpComponent("P300", 5.0, 0.350, 0.030, 0.170, ("Pz",), 55.0)
# A sudden loud sound with a new picture: the vertex potential, then orienting, then appraisal.
STARTLE = (
    ErpComponent("startle N1", -15.0, 0.115, 0.008, 0.045, ("Cz",), 60.0),
    ErpComponent("startle P2", 20.0, 0.200, 0.012, 0.070, ("Cz",), 60.0),
    ErpComponent("P3a", 25.0, 0.330, 0.025, 0.120, ("FCz",), 60.0),
    ErpComponent("slow wave", 15.0, 0.600, 0.050, 0.300, ("Pz",), 55.0),
)

# A new wave is listed here, and gets its rule in evoked.py.
COMPONENTS = (P1, N1, P300, *STARTLE)
