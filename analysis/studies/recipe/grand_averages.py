"""Averages the participants' curves and waves, and explores those in clusters."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import mne
import numpy as np
from numpy.typing import NDArray

from flipmark.analysis.decoding.over_time import DecodingCurve
from flipmark.analysis.processing.signals import one_spelling_of, places_of
from flipmark.analysis.statistics.scalp_clusters import (
    FEWEST_PARTICIPANTS,
    ScalpCluster,
    neighbours_of,
    scalp_clusters,
)
from flipmark.analysis.studies.recipe.measurements import Curve, Image, curve_of

Floats = NDArray[np.float64]

CLUSTER_RATE_HZ = 64.0


_MOST_CLUSTER_TIMES = 128


@dataclass(frozen=True, slots=True, eq=False)
class Exploration:
    """The clusters of one wave. `t` has the shape (n_channels, n_times)."""

    channels: list[str]
    times_s: Floats
    t: Floats
    clusters: list[ScalpCluster]
    has_neighbours: bool
    participants: int


def _resampled(values: Floats, axis: Floats, wanted: Floats) -> Floats:
    """Interpolate along the last axis, for a participant who was recorded at another rate."""
    return np.apply_along_axis(lambda row: np.interp(wanted, axis, row), -1, values)


def mean_curve(curves: Sequence[Curve]) -> Curve:
    """Average the participants' curves, with the interval over them."""
    axis = curves[0].axis
    return curve_of(
        curves[0].name, axis, np.array([_resampled(c.mean, c.axis, axis) for c in curves])
    )


def mean_image(images: Sequence[Image]) -> Image:
    """Average the participants' time-frequency maps."""
    values = [_resampled(each.values, each.times_s, images[0].times_s) for each in images]
    return replace(images[0], values=np.mean(values, axis=0))


def aligned(evokeds: Sequence[mne.Evoked]) -> tuple[mne.Info, Floats, Floats]:
    """Stack the participants' averages, on the channels that all have and the first's times."""
    first, names = evokeds[0], one_spelling_of([each.ch_names for each in evokeds])
    counts = Counter(name for own in names for name in own)
    shared = [name for name in first.ch_names if counts[name] == len(evokeds)]
    if not shared:  # Then each one's own report must do.
        return aligned([each for each, own in zip(evokeds, names, strict=True) if own == names[0]])
    volts = [
        _resampled(e.data[places_of(shared, e.ch_names)], e.times, first.times) for e in evokeds
    ]
    return (
        mne.pick_info(first.info, places_of(shared, first.ch_names)),
        first.times,
        np.array(volts),
    )


def explored(info: mne.Info, times_s: Floats, volts: Floats) -> Exploration:
    """Test a wave against 0 on every EEG channel, in the means of short bins."""
    picks = mne.pick_types(info, eeg=True)
    size = max(1, round(info["sfreq"] / CLUSTER_RATE_HZ), -(-len(times_s) // _MOST_CLUSTER_TIMES))

    def binned(values: Floats) -> Floats:
        """Average each bin along the last axis."""
        whole = values[..., : max(1, len(times_s) // size) * size]
        return whole.reshape(*values.shape[:-1], -1, min(size, len(times_s))).mean(axis=-1)

    neighbours = neighbours_of(eeg := mne.pick_info(info, picks))
    t, clusters = scalp_clusters(binned(1e6 * volts[:, picks]), neighbours)
    return Exploration(
        eeg.ch_names, binned(times_s), t, clusters, neighbours is not None, len(volts)
    )


def mean_decoding(curves: Sequence[DecodingCurve]) -> DecodingCurve:
    """Average the participants' scores, and test them against chance in clusters over time."""
    times_s, chance = curves[0].times_s, float(np.mean([each.chance for each in curves]))
    gains = np.array([_resampled(c.scores - c.chance, c.times_s, times_s) for c in curves])
    mean, p_values = curve_of("", times_s, chance + gains), np.full(len(times_s), np.nan)
    if len(curves) >= FEWEST_PARTICIPANTS:
        p_values[:] = 1.0
        for cluster in scalp_clusters(gains[:, np.newaxis], None)[1]:
            p_values[cluster.points[0]] = cluster.p_value if cluster.sign > 0 else 1.0
    held_out = " or ".join(dict.fromkeys(each.held_out for each in curves))
    bounds = mean.mean - mean.margin, mean.mean + mean.margin
    return DecodingCurve(times_s, mean.mean, *bounds, p_values, chance, held_out)
