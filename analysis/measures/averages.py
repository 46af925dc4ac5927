"""Averages the conditions, and tests whether their difference is more than noise."""

from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.processing.design import Conditions
from flipmark.analysis.processing.epoch_arrays import by_channel
from flipmark.analysis.processing.epochs import KEPT
from flipmark.analysis.statistics.clusters import cluster_p_values, permuted_z_scores
from flipmark.analysis.statistics.intervals import critical_t
from flipmark.analysis.statistics.permutation import ALPHA, DRAWS, LabelShuffler

Floats = NDArray[np.float64]

MIN_EPOCHS = 5
AMPLITUDE_WINDOW_S = 0.05  # An amplitude is the mean within this of a peak.

_NOISY_TIMES = 2.5
_FEWEST_CHANNELS_OF_A_CAP = 8


@dataclass(frozen=True, slots=True, eq=False)
class Average:
    """An evoked response with its uncertainty.

    Attributes
    ----------
    evoked : mne.Evoked
        Its `comment` names it, and `nave` counts its epochs or participants.
    margin_uv : ndarray, shape (n_channels, n_times)
        Half the 95% interval, at each point by itself.
    """

    evoked: mne.Evoked
    margin_uv: Floats

    @property
    def mean_uv(self) -> Floats:
        """The response in µV, with shape (n_channels, n_times)."""
        return 1e6 * self.evoked.data

    @property
    def is_noisy(self) -> NDArray[np.bool_]:
        """For each channel, whether its noise is far above that of the others."""
        noise_uv = np.median(self.margin_uv, axis=1)
        return noise_uv > _NOISY_TIMES * np.median(noise_uv)


def channels_by_clarity(mean_uv: Floats, margin_uv: Floats) -> NDArray[np.intp]:
    """Order the channels by their largest deflection in units of their own noise."""
    noise_uv = np.maximum(np.median(margin_uv, axis=1), np.finfo(np.float32).tiny)
    return np.argsort(-np.abs(mean_uv).max(axis=1) / noise_uv, kind="stable")


@dataclass(frozen=True, slots=True)
class Peak:
    """The place of a deflection, as indices into an average."""

    channel: int
    sample: int


@dataclass(frozen=True, slots=True, eq=False)
class Difference:
    """A difference wave, and where it is more than noise.

    Attributes
    ----------
    wave : Average
    p_values : ndarray, shape (n_channels, n_times), or None
        The corrected p-value of each point's cluster, or None if no test is possible.
    """

    wave: Average
    p_values: Floats | None

    @property
    def p_value(self) -> float | None:
        """The p-value of the strongest cluster, corrected for all channels and times."""
        return None if self.p_values is None else float(self.p_values.min())

    @property
    def reliable(self) -> NDArray[np.bool_]:
        """For each channel and time, whether it lies in a cluster of p < 0.05."""
        if self.p_values is None:
            return np.zeros(self.wave.mean_uv.shape, bool)
        return self.p_values < ALPHA

    @property
    def clearest_channels(self) -> NDArray[np.intp]:
        """The channels, from the largest deflection in units of their own noise to the least."""
        return channels_by_clarity(self.wave.mean_uv, self.wave.margin_uv)

    @property
    def extremes(self) -> list[Peak]:
        """The lowest and the highest point from onset on, for each channel in turn."""
        onset = int(np.searchsorted(self.wave.evoked.times, 0))
        return [
            Peak(channel, onset + int(sample))
            for channel, wave_uv in enumerate(self.wave.mean_uv[:, onset:])
            for sample in (wave_uv.argmin(), wave_uv.argmax())
        ]

    @property
    def peak(self) -> Peak | None:
        """The largest deflection in a reliable cluster. Noise, with no such cluster, has none."""
        if not self.reliable.any():
            return None
        sizes_uv = np.abs(self.wave.mean_uv) * self.reliable
        # On a cap, a poor electrode's noise would make its deflection the largest.
        if len(sizes_uv) >= _FEWEST_CHANNELS_OF_A_CAP and sizes_uv[~self.wave.is_noisy].any():
            sizes_uv[self.wave.is_noisy] = 0
        channel, sample = np.unravel_index(sizes_uv.argmax(), sizes_uv.shape)
        return Peak(int(channel), int(sample))


@dataclass(frozen=True, slots=True, eq=False)
class Averages:
    """The average of each condition, and the difference between two classes.

    Attributes
    ----------
    times_s : ndarray, shape (n_times,)
        The time of each sample from the onset.
    channels, classes : list of str
    waves : list of Average
        One for each label that has enough epochs.
    difference : Difference or None
        The last class minus the first, or None if either has too few epochs.
    """

    times_s: Floats
    channels: list[str]
    classes: list[str]
    waves: list[Average]
    difference: Difference | None

    @property
    def all_waves(self) -> list[Average]:
        """Each average, and then the difference wave if there is one."""
        return [*self.waves, *([self.difference.wave] if self.difference else [])]

    @property
    def evokeds(self) -> dict[str, mne.Evoked]:
        """Each average, and the difference, by name."""
        return {wave.evoked.comment: wave.evoked for wave in self.all_waves}


def condition_averages(
    epochs: mne.BaseEpochs, trials: pd.DataFrame, conditions: Conditions
) -> Averages:
    """Average the clean epochs of each label, and test the last class against the first."""
    is_kept, labels = epochs.metadata["status"] == KEPT, epochs.metadata["label"]
    of_label = {label: np.flatnonzero(is_kept & (labels == label)) for label in conditions.labels}
    waves = [
        average(name, epochs, rows) for name, rows in of_label.items() if len(rows) >= MIN_EPOCHS
    ]
    classes, contrast = conditions.classes, None
    if last := len(classes) - 1:
        pair = trials[is_kept & trials["label"].isin([0, last])]
        name = f"{classes[last]} minus {classes[0]}"
        contrast = difference(name, epochs, pair.assign(label=pair["label"] // last))
    return Averages(epochs.times, epochs.ch_names, classes, waves, contrast)


def average(name: str, epochs: mne.BaseEpochs, rows: NDArray[np.intp]) -> Average:
    """Average the epochs at `rows`, of which there are at least two."""
    # `epochs[rows].average()` would copy all the epochs first.
    pairs = [(own.mean(axis=0), own.std(axis=0, ddof=1)) for own in by_channel(epochs, rows)]
    mean_v, sd_v = np.stack(pairs, axis=1)
    margin_v = critical_t(len(rows)) * sd_v / np.sqrt(len(rows))
    evoked = mne.EvokedArray(mean_v, epochs.info, epochs.tmin, name, len(rows), verbose="error")
    return Average(evoked, 1e6 * margin_v)


def difference(name: str, epochs: mne.BaseEpochs, trials: pd.DataFrame) -> Difference | None:
    """Subtract the average of label 0 from that of label 1, and test it from onset on.

    The index of `trials` holds the rows of `epochs` to use. Returns None if either label has too
    few epochs.
    """
    rows, is_positive = trials.index.to_numpy(), trials["label"].to_numpy() == 1
    if min(is_positive.sum(), (~is_positive).sum()) < MIN_EPOCHS:
        return None
    positive, negative = (average("", epochs, rows[own]) for own in (is_positive, ~is_positive))
    evoked = mne.combine_evoked([positive.evoked, negative.evoked], [1, -1])
    evoked.comment = name
    wave = Average(evoked, np.hypot(positive.margin_uv, negative.margin_uv))
    shuffler = LabelShuffler(trials["label"], trials["unit"], trials["stratum"])
    if not shuffler.can_reach_alpha:
        return Difference(wave, None)
    labelings, onset = np.vstack([is_positive, shuffler.draw(DRAWS)]), int((epochs.times < 0).sum())
    p_values = np.ones_like(wave.margin_uv)
    channels_uv = ((1e6 * own[:, onset:]).astype(np.float32) for own in by_channel(epochs, rows))
    p_values[:, onset:] = cluster_p_values(permuted_z_scores(channels_uv, labelings))
    return Difference(wave, p_values)
