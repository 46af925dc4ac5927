"""Takes from single trials what each kind of measure needs, and says how that is scored."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.measures import rhythms
from flipmark.analysis.measures.components import area_latency_s, local_peak, within
from flipmark.analysis.measures.scores import ScoreRule
from flipmark.analysis.studies.recipe.cutting import Cuts, SessionEeg
from flipmark.analysis.studies.recipe.fitting import channel_meant, mirror_of
from flipmark.recipes.design import EpochTiming, RecipeDesign
from flipmark.recipes.measures import MeasureSection
from flipmark.recipes.selection import selected_values

Floats = NDArray[np.float64]

LONGEST_WHOLE_WINDOW_S, PIECE_S = 4.0, 2.0

_MAP_BAND_HZ, _MAP_FREQUENCIES, _MAP_TIMES = (4.0, 30.0), 16, 60
_LOCKING_TIMES = 20
_SHOWN_TOP_HZ = 45.0
_TRIALS_AT_ONCE = 50


@dataclass(frozen=True, slots=True)
class ChannelSet:
    """Some channels of one condition, and their weight in a measure."""

    channels: list[int]
    weight: float


@dataclass(frozen=True, slots=True, eq=False)
class Extract:
    """What one measure takes from the kept trials of one condition, in one session.

    Attributes
    ----------
    rows : ndarray, shape (n_pieces,)
        The row of each piece's trial in the trial table.
    values : ndarray, shape (n_pieces, n_channel_sets, n_values)
        What is scored.
    axis : ndarray
        The times in s or the frequencies in Hz of `shown`.
    shown : ndarray or None
        For the charts: each piece's wave or spectrum (n_pieces, n_channel_sets, n_points); or the
        mean over trials of the wavelets (n_channel_sets, n_channels, n_frequencies, n_times).
    by_channel : ndarray, shape (n_channels, n_values), or None
        The mean over trials on every channel, for the scalp map.
    """

    rows: NDArray[np.intp]
    values: NDArray[Any]
    axis: Floats | None = None
    shown: NDArray[Any] | None = None
    by_channel: Floats | None = None


def channel_sets(
    design: RecipeDesign, measure: MeasureSection, channels: Sequence[str | None]
) -> dict[str, list[ChannelSet]] | str:
    """Return each condition's channels and weights in a measure, or the channel that is lacking.

    In `channels`, None stands for one that cannot be used.
    """
    known = [name or "" for name in channels]
    sets: dict[str, list[ChannelSet]] = {}
    for term in design.waves[str(measure.of)]:
        sides = [(measure.channels or (), term.weight)]
        if term.lateral:
            pairs = dict.fromkeys(filter(None, map(mirror_of, measure.channels or ())))
            sides = list(zip(zip(*pairs, strict=True), (term.weight, -term.weight), strict=True))
        for names, weight in sides:
            found = {name: channel_meant(name, known) for name in names}
            if lacking := next((name for name, meant in found.items() if not meant), None):
                return lacking
            places = sorted({known.index(str(meant)) for meant in found.values()})
            sets.setdefault(term.condition, []).append(ChannelSet(places, weight))
    return sets


def score_rule(measure: MeasureSection, times_s: Floats) -> ScoreRule:
    """Return how a measure is scored from its extracts. `times_s` are those of a wave's values."""
    sign, window_s = -1 if measure.sign == "negative" else 1, measure.window or (0.0, 0.0)
    peak = partial(local_peak, times_s=times_s, window_s=window_s)
    area = partial(area_latency_s, times_s=times_s, window_s=window_s)
    return {
        "peak": ScoreRule(of_sum=lambda waves: sign * peak(sign * waves)[0]),
        "peak-latency": ScoreRule(of_sum=lambda waves: 1e3 * peak(sign * waves)[1]),
        "area-latency": ScoreRule(
            of_sum=lambda waves: 1e3 * area(sign * waves, fraction=measure.fraction or 0.5)
        ),
        "snr": ScoreRule(rhythms.decibels),
        "power-change": ScoreRule(_mean_change_db),
        "phase-locking": ScoreRule(lambda phases: np.abs(phases).mean(axis=-1, keepdims=True)),
        "reaction-time": ScoreRule(by_median=True),
    }.get(measure.kind, ScoreRule())


def _mean_change_db(powers: Floats) -> Floats:
    """Average over frequencies the ratio in dB of the pairs of window and baseline power."""
    return rhythms.decibels(powers.reshape(*powers.shape[:-1], -1, 2)).mean(axis=-2)


def wave_extract(
    measure: MeasureSection, cuts: Cuts, sets: Sequence[ChannelSet], shared_s: tuple[float, float]
) -> Extract:
    """Take each trial's wave on the measure's channels, over the span that all conditions share."""
    assert measure.window is not None
    step_s, kept = cuts.times_s[1] - cuts.times_s[0], np.flatnonzero(cuts.is_kept)
    first, last = (round((bound_s - cuts.times_s[0]) / step_s) for bound_s in shared_s)
    times_s, uv = cuts.times_s[first : last + 1], cuts.uv[..., first : last + 1]
    waves_uv, inside = _by_set(uv, sets)[kept], within(times_s, measure.window)
    values = (
        waves_uv[..., inside].mean(axis=-1, keepdims=True) if measure.kind == "mean" else waves_uv
    )
    by_channel = _mean(uv[..., inside].mean(axis=-1, keepdims=True)[kept])
    return Extract(cuts.rows[kept], values, times_s, waves_uv, by_channel)


def piece_count(measure: MeasureSection) -> int:
    """Return into how many pieces a spectral measure's window is cut, to be judged one by one."""
    assert measure.window is not None
    length_s = measure.window[1] - measure.window[0]
    is_split = measure.kind == "power" and length_s > LONGEST_WHOLE_WINDOW_S
    return int(length_s // PIECE_S) if is_split else 1


def spectrum_extract(
    measure: MeasureSection, condition: str, cuts: Cuts, sets: Sequence[ChannelSet], rate_hz: float
) -> Extract | None:
    """Take each piece's band power, or its power at a frequency and beside it. None without any."""
    if not len(uv := cuts.uv[cuts.is_kept]):
        return None
    at_hz, density = rhythms.power_density(uv, rate_hz)
    top_hz: float
    if measure.band:
        values, top_hz = (
            rhythms.band_power_uv2(at_hz, density, measure.band)[..., None],
            measure.band[1],
        )
    else:
        values = rhythms.signal_and_noise(uv, rate_hz, measure.frequency_of(condition))
        stated = measure.frequency
        top_hz = max(stated.values()) if isinstance(stated, dict) else stated or 0.0
    is_shown = (at_hz > 0) & (at_hz <= max(_SHOWN_TOP_HZ, 1.25 * top_hz))
    shown = _by_set(density[..., is_shown], sets)
    return Extract(
        cuts.rows[cuts.is_kept], _by_set(values, sets), at_hz[is_shown], shown, _mean(values)
    )


def map_frequencies_hz(measure: MeasureSection, rate_hz: float) -> Floats:
    """Return the frequencies of a measure's time-frequency map, which hold its band."""
    assert measure.band is not None
    lowest_hz, highest_hz = (
        min(_MAP_BAND_HZ[0], measure.band[0]),
        max(_MAP_BAND_HZ[1], measure.band[1]),
    )
    return np.linspace(lowest_hz, min(highest_hz, rate_hz / 2 - 1), _MAP_FREQUENCIES)


def wavelet_extract(
    measure: MeasureSection,
    eeg: SessionEeg,
    trials: pd.DataFrame,
    timing: EpochTiming,
    sets: Sequence[ChannelSet],
    shared_s: tuple[float, float],
) -> Extract:
    """Take each kept trial's power or phase in a band. Wavelets reach beyond the epoch."""
    assert measure.band is not None
    assert measure.window is not None
    rate_hz, is_power = eeg.rate_hz, measure.kind == "power-change"
    band_hz, map_hz = (
        rhythms.band_frequencies_hz(measure.band),
        map_frequencies_hz(measure, rate_hz),
    )
    margin = round(rhythms.wavelet_reach_s(map_hz[0]) * rate_hz) + 1
    first, last = (round(bound_s * rate_hz) for bound_s in timing.window)
    span_s = (first - margin) / rate_hz, (last + margin) / rate_hz
    times_s = np.arange(first, last + 1) / rate_hz
    inside = np.flatnonzero(within(times_s, measure.window))
    before = within(times_s, measure.baseline or timing.baseline or timing.window)
    shown = np.arange(*(round(s * rate_hz) - first for s in shared_s))
    shown = shown[:: -(-len(shown) // _MAP_TIMES)]
    matrix = eeg.cleaning.matrix[np.concatenate([each.channels for each in sets])]
    values, sums, baselines = [], [], []
    for start in range(0, len(trials), _TRIALS_AT_ONCE):
        some = trials[start : start + _TRIALS_AT_ONCE]
        uv = eeg.cut(some, timing.lock, span_s, matrix=matrix, is_cached=False).uv
        uv -= uv.mean(axis=-1, keepdims=True)
        found = rhythms.wavelets(uv, rate_hz, np.append(band_hz, map_hz), slice(margin, -margin))
        found = found.reshape(len(uv), len(sets), -1, *found.shape[2:])
        found = np.abs(found) ** 2 if is_power else np.exp(1j * np.angle(found))
        in_band, in_map = np.split(found, [len(band_hz)], axis=3)
        if is_power:
            pairs = [in_band[..., at].mean(axis=(2, 4)) for at in (inside, before)]
            values.append(np.stack(pairs, axis=-1).reshape(len(uv), len(sets), -1))
            baselines.append(in_map[..., before].mean(axis=-1, keepdims=True).sum(axis=0))
        else:
            some = inside[:: -(-len(inside) // _LOCKING_TIMES)]
            values.append(in_band[..., some].reshape(len(uv), len(sets), -1))
        sums.append(in_map[..., shown].sum(axis=0))
    # For power, the baseline's stands before the first time.
    parts = [np.sum(each, axis=0) / len(trials) for each in (baselines, sums) if each]
    mean = np.concatenate(parts, axis=-1)
    return Extract(trials.index.to_numpy(), np.concatenate(values), times_s[shown], mean)


def behaviour_extract(measure: MeasureSection, trials: pd.DataFrame) -> Extract:
    """Take the reaction time or the correctness of each trial that has one, whatever its EEG.

    A trial counts once, however many of its marked screens a condition takes.
    """
    if "wanted_key" in trials:
        trials = trials[
            ~(trials.duplicated(["run", "sequence", "trial"]) & trials["wanted_key"].notna())
        ]
    if measure.kind == "accuracy":
        cells = trials.reindex(columns=["correct"])["correct"].dropna()
        right, wrong = (
            selected_values((f,), set(cells.tolist()), "correct") for f in ("true", "false")
        )
        values = 100.0 * cells[cells.isin([*right, *wrong])].isin(right)
    else:
        cells = trials.reindex(columns=["reaction_s"])["reaction_s"]
        values = 1e3 * pd.to_numeric(cells, errors="coerce").dropna()
    return Extract(values.index.to_numpy(), values.to_numpy(float).reshape(-1, 1, 1))


def _by_set(values: Floats, sets: Sequence[ChannelSet]) -> Floats:
    """Average the channels of each set: (n, n_channels, …) becomes (n, n_sets, …)."""
    return np.stack([values[:, each.channels].mean(axis=1) for each in sets], axis=1)


def _mean(values: Floats) -> Floats:
    """Average over the first axis, giving 0 where that is empty."""
    return values.sum(axis=0) / max(1, len(values))
