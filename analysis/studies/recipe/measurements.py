"""Scores one measure of one participant, and gathers what its charts show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.measures.components import local_peak
from flipmark.analysis.measures.rhythms import decibels
from flipmark.analysis.statistics.intervals import critical_t
from flipmark.analysis.studies.recipe.extracts import (
    ChannelSet,
    Extract,
    map_frequencies_hz,
    score_rule,
)
from flipmark.recipes.measures import MeasureSection

Floats = NDArray[np.float64]

_FEWEST_WHOLE_TRIALS = 4  # With fewer long trials, their pieces show the error better.
_UNEVEN = 1.25  # Times as many trials.
_MOST_IMAGE_ROWS, _MOST_IMAGE_TIMES = 200, 200


@dataclass(frozen=True, slots=True, eq=False)
class Curve:
    """The mean of `count` waves in µV or spectra in µV²/Hz, with half of its 95% interval."""

    name: str
    axis: Floats
    mean: Floats
    margin: Floats
    count: int


@dataclass(frozen=True, slots=True, eq=False)
class Image:
    """Values of shape (n_rows, n_times): single trials, or frequencies. `marks_s` are responses."""

    name: str
    times_s: Floats
    rows: Floats
    values: Floats
    marks_s: Floats | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Measurement:
    """One measure of one participant.

    Attributes
    ----------
    value, sme : float
        The mean of their sessions' scores, and its standardised measurement error. NaN if unknown.
    unit : str
    trials : int
        Over all its conditions and sessions.
    sessions : DataFrame
        The `value`, `sme` and `trials` of each `session` and `task`.
    halves : tuple of float
        The value from the odd trials alone, and from the even ones.
    curves : list of Curve
        Its conditions' waves or spectra, and last that of a contrast.
    scalp : dict of str to float
        Each channel's mean amplitude in the window, its power, or its SNR.
    images : list of Image
        Each condition's single trials, or the time-frequency map.
    warnings : list of str
    """

    value: float
    sme: float
    unit: str
    trials: int
    sessions: pd.DataFrame = field(default_factory=pd.DataFrame)
    halves: tuple[float, float] = (np.nan, np.nan)
    curves: list[Curve] = field(default_factory=list)
    scalp: dict[str, float] = field(default_factory=dict)
    images: list[Image] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class MeasureScorer:
    """Scores one measure from one extract for each of its conditions.

    `sets` has each condition's channels and weights, and `trials` is the trial table.
    """

    def __init__(
        self,
        measure: MeasureSection,
        extracts: Mapping[str, Extract],
        sets: Mapping[str, Sequence[ChannelSet]],
        trials: pd.DataFrame,
    ) -> None:
        self._measure, self._extracts, self._sets, self._trials = measure, extracts, sets, trials
        self._weights = [np.array([each.weight for each in sets[name]]) for name in extracts]
        self._axis = next(iter(extracts.values())).axis

    def measurement(self, channels: Sequence[str | None], rate_hz: float) -> Measurement:
        """Score the trials. `channels` has the names of the EEG's, and None for any other."""
        measure, weights, source = self._measure, self._weights, self._measure.about.source
        rule = score_rule(measure, np.empty(0) if self._axis is None else self._axis)
        units = [_by_trial(each.rows, each.values) for each in self._extracts.values()]
        value = rule.score(units, weights)
        odd, even = (rule.score([own[at::2] for own in units], weights) for at in (0, 1))
        found = Measurement(
            value if np.isfinite(value) else np.nan,
            rule.error(units, weights) if np.isfinite(value) else np.nan,
            measure.about.unit,
            len(np.unique(np.concatenate([each.rows for each in self._extracts.values()]))),
            halves=(odd, even),
        )
        if source == "wavelets":
            counts = list(map(len, units))
            is_biased = measure.kind == "phase-locking" and max(counts) > _UNEVEN * min(counts)
            bias = "Its conditions differ in their numbers of trials, and fewer seem more locked."
            image = self._time_frequency(map_frequencies_hz(measure, rate_hz))
            return replace(found, images=[image], warnings=[bias] * is_biased)
        if source != "behaviour":
            found = replace(found, curves=self._curves(), scalp=self._scalp(channels))
        if source == "wave":
            warnings = self._wave_warnings(found.curves[-1])
            found = replace(found, images=self.single_trials(), warnings=warnings)
        return found

    def _curves(self) -> list[Curve]:
        """Average each condition's waves or spectra, and for a contrast of waves that too."""
        assert self._axis is not None
        curves, sums = [], []
        for (name, extract), weights in zip(self._extracts.items(), self._weights, strict=True):
            assert extract.shown is not None
            units = _by_trial(extract.rows, extract.shown)
            sums.append(curve_of(name, self._axis, weights @ units))
            sides = [", left", ", right"] if len(weights) == 2 else [""] * len(weights)
            curves += [
                curve_of(name + side, self._axis, units[:, at]) for at, side in enumerate(sides)
            ]
        of = str(self._measure.of)
        if of not in self._extracts and self._measure.about.source == "wave":
            margin = np.sqrt(sum(each.margin**2 for each in sums))
            mean, count = sum(each.mean for each in sums), sum(each.count for each in sums)
            curves.append(Curve(of, self._axis, np.asarray(mean), margin, count))
        return curves

    def _scalp(self, channels: Sequence[str | None]) -> dict[str, float]:
        """Take the measure on every channel. A lateralised one has no map."""
        if any(len(own) > 1 for own in self._sets.values()):
            return {}
        values = np.zeros(len(channels))
        for extract, (weight,) in zip(self._extracts.values(), self._weights, strict=True):
            assert extract.by_channel is not None
            is_ratio = self._measure.kind == "snr"
            values += (
                weight * (decibels(extract.by_channel) if is_ratio else extract.by_channel)[:, 0]
            )
        pairs = zip(channels, values.tolist(), strict=True)
        return {name: value for name, value in pairs if name and np.isfinite(value)}

    def single_trials(self) -> list[Image]:
        """Lay out each condition's trials, by their reaction time if all have one."""
        assert self._axis is not None
        images, step = [], -(-len(self._axis) // _MOST_IMAGE_TIMES)
        reactions_s = self._trials.reindex(columns=["reaction_s"])["reaction_s"]
        for (name, extract), weights in zip(self._extracts.items(), self._weights, strict=True):
            assert extract.shown is not None
            marks_s = pd.to_numeric(reactions_s[extract.rows], errors="coerce").to_numpy(
                float, na_value=np.nan
            )
            is_sorted = np.isfinite(marks_s).mean() > 0.5
            order = np.argsort(marks_s, kind="stable") if is_sorted else np.arange(len(marks_s))
            waves_uv = (np.sign(weights) if len(weights) > 1 else np.ones(1)) @ extract.shown
            bunches = np.array_split(order, min(len(order), _MOST_IMAGE_ROWS))
            values = np.array([waves_uv[bunch, ::step].mean(axis=0) for bunch in bunches])
            marks = np.array([marks_s[bunch].mean() for bunch in bunches]) if is_sorted else None
            rows = np.cumsum([len(bunch) for bunch in bunches], dtype=float)
            images.append(Image(name, self._axis[::step], rows, values, marks))
        return images

    def _time_frequency(self, frequencies_hz: Floats) -> Image:
        """Return the map of a measure of wavelets: the change of power in dB, or phase locking."""
        assert self._axis is not None
        total = np.zeros((len(frequencies_hz), len(self._axis)))
        for extract, weights in zip(self._extracts.values(), self._weights, strict=True):
            assert extract.shown is not None
            if self._measure.kind == "power-change":
                power = np.maximum(extract.shown.mean(axis=1), 1e-30)
                maps = 10 * np.log10(power[..., 1:] / power[..., :1])
            else:
                maps = np.abs(extract.shown).mean(axis=1)
            total += np.tensordot(weights, maps, axes=1)
        return Image(str(self._measure.of), self._axis, frequencies_hz, total)

    def _wave_warnings(self, wave: Curve) -> list[str]:
        """Warn where a wave lacks the peak or the area that is to be measured."""
        measure, sign = self._measure, -1 if self._measure.sign == "negative" else 1
        if not (measure.sign and measure.window):
            return []
        height, _, is_local = local_peak(sign * wave.mean, wave.axis, measure.window)
        if measure.kind == "area-latency":
            return [f"The wave has no {measure.sign} area in the window."] * bool(height <= 0)
        text = f"The wave has no local {measure.sign} peak in the window, so its edge was taken."
        return [] if is_local else [text]


def _by_trial(rows: NDArray[np.intp], values: NDArray[Any]) -> NDArray[Any]:
    """Average the pieces of each trial, unless there are very few trials."""
    trials, starts, counts = np.unique(rows, return_index=True, return_counts=True)
    if len(trials) == len(rows) or len(trials) < _FEWEST_WHOLE_TRIALS:
        return values
    return np.array(
        [values[at : at + n].mean(axis=0) for at, n in zip(starts, counts, strict=True)]
    )


def curve_of(name: str, axis: Floats, values: Floats) -> Curve:
    """Average values of shape (n_items, n_points), with the 95% interval."""
    count = len(values)
    if count < 2:
        return Curve(name, axis, values[0], np.full(len(axis), np.nan), count)
    margin = critical_t(count) * values.std(axis=0, ddof=1) / np.sqrt(count)
    return Curve(name, axis, values.mean(axis=0), margin, count)
