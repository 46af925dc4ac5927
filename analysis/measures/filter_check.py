"""Finds out what a filter does to a measure, by passing a noise-free signal through it."""

from dataclasses import dataclass

import numpy as np

from flipmark.analysis.measures.components import area_latency_s, in_baseline, within
from flipmark.analysis.processing.filtering import Filter, filtered

Span = tuple[float, float]

TOLERATED_SHARE = 0.05

_FILTER_PERIODS = 8  # Of the high-pass, on each side: MNE's filter is 3.3 of them long.


@dataclass(frozen=True, slots=True)
class FilterEffect:
    """What a filter does to one measure.

    Attributes
    ----------
    lost : float
        The share of the measure that is lost.
    invented : float
        The largest deflection of the other sign that appears, as a share of the wave's peak.
    shift_ms : float or None
        How far a latency moves.
    """

    lost: float
    invented: float = 0.0
    shift_ms: float | None = None

    @property
    def is_tolerable(self) -> bool:
        """Tell whether neither share is above 5%."""
        return max(abs(self.lost), self.invented) <= TOLERATED_SHARE


def effect_on_wave(
    design: Filter,
    rate_hz: float,
    kind: str,
    window_s: Span,
    epoch_s: Span,
    baseline_s: Span | None,
) -> FilterEffect:
    """Filter a raised cosine whose width at half height is a measure's window, and measure it.

    References
    ----------
    Tanner, Morgan-Short & Luck (2015), Psychophysiology 52, 997-1009.
    Zhang, Garrett & Luck (2024), Psychophysiology 61, e14531.
    """
    times_s = _times_s(design, rate_hz, epoch_s)
    width_s = max(window_s[1] - window_s[0], 2 / rate_hz)
    phase = ((times_s - np.mean(window_s)) / width_s).clip(-1, 1)
    planted = (1 + np.cos(np.pi * phase)) / 2
    waves = np.array([planted, filtered(planted, rate_hz, design)])
    if baseline_s:
        waves -= waves[:, in_baseline(times_s, baseline_s)].mean(axis=1, keepdims=True)
    inside = waves[:, within(times_s, window_s)]
    before, after = inside.mean(axis=1) if kind == "mean" else inside.max(axis=1)
    troughs = waves[:, within(times_s, epoch_s)].min(axis=1).clip(max=0)
    shift_ms = None
    if kind.endswith("latency"):
        shift_s = np.diff(area_latency_s(waves, times_s, window_s, 0.5))[0]
        shift_ms = float(1e3 * shift_s) if np.isfinite(shift_s) else None
    lost = 1 - after / before if abs(before) > 1e-6 else 0.0  # The window may be the baseline.
    return FilterEffect(float(lost), float(max(0.0, troughs[0] - troughs[1])), shift_ms)


def effect_on_rhythm(design: Filter, rate_hz: float, bands_hz: list[Span]) -> FilterEffect:
    """Return the share of power that a filter takes from the band that it harms most."""
    times_s = _times_s(design, rate_hz, (0.0, 0.0))
    impulse = filtered(np.where(times_s == 0, 1.0, 0.0), rate_hz, design)
    at_hz, gains = np.fft.rfftfreq(len(times_s), 1 / rate_hz), np.abs(np.fft.rfft(impulse)) ** 2
    kept = min(np.interp(np.linspace(*band_hz), at_hz, gains).mean() for band_hz in bands_hz)
    return FilterEffect(float(1 - kept))


def _times_s(design: Filter, rate_hz: float, epoch_s: Span) -> np.ndarray:
    """Return sample times that reach so far beyond an epoch that the filter sees no edge."""
    reach_s = max(10.0, _FILTER_PERIODS / (design.high_pass_hz or 1.0))
    first, last = (
        round(time_s * rate_hz) for time_s in (epoch_s[0] - reach_s, epoch_s[1] + reach_s)
    )
    return np.arange(first, last + 1) / rate_hz
