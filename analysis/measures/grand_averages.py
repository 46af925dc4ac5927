"""Averages over participants, and tests whether their difference is more than noise."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

import mne
import numpy as np
import pandas as pd

from flipmark.analysis.measures.averages import AMPLITUDE_WINDOW_S, Average, Averages, Difference
from flipmark.analysis.processing.signals import one_spelling_of
from flipmark.analysis.statistics.clusters import CLUSTER_THRESHOLD_Z, Floats, cluster_p_values
from flipmark.analysis.statistics.intervals import critical_t
from flipmark.analysis.statistics.permutation import DRAWS

FEWEST_TO_TEST = 6  # Five people's signs can fall in only 16 ways that differ.


@dataclass(frozen=True, slots=True, eq=False)
class GrandAverages:
    """The averages over participants, and who is in them."""

    averages: Averages  # Each wave counts participants, not epochs.
    participants: list[str]
    differences_uv: Floats  # (n_participants, n_channels, n_times); NaN for a missing channel.
    left_out: dict[str, str]  # Participant → why.
    partial_channels: list[str]  # Those that someone lacks.
    permutations: int
    responders: int  # How many of the participants have a reliable difference of their own.

    def peak_amplitudes_uv(self) -> tuple[str, float, pd.Series]:
        """Return the peak's channel, its time in seconds, and each participant's mean around it.

        Without a reliable peak, the clearest channel's largest deflection stands in. Everyone's
        data choose the place, so it favours no group.
        """
        difference, times_s = self.averages.difference, self.averages.times_s
        assert difference is not None
        if peak := difference.peak:
            channel, sample = peak.channel, peak.sample
        else:
            channel = difference.clearest_channels[0]
            sample = (np.abs(difference.wave.mean_uv[channel]) * (times_s >= 0)).argmax()
        window = np.abs(times_s - times_s[sample]) <= AMPLITUDE_WINDOW_S
        means_uv = pd.Series(self.differences_uv[:, channel, window].mean(1), self.participants)
        return self.averages.channels[channel], times_s[sample], means_uv


def grand_averages(by_person: Mapping[str, Averages]) -> GrandAverages | None:
    """Average the participants, each once and on their own channels; None for fewer than two."""
    spelled = one_spelling_of([own.channels for own in by_person.values()])
    pairs = zip(by_person.items(), spelled, strict=True)
    by_person = {who: replace(own, channels=channels) for (who, own), channels in pairs}
    left_out = {w: "too few clean epochs" for w, own in by_person.items() if not own.difference}
    usable = {who: own for who, own in by_person.items() if who not in left_out}
    if len(usable) < 2:
        return None
    ((ends, _),) = Counter(_compared_classes(own) for own in usable.values()).most_common(1)
    alike = {who: own for who, own in usable.items() if {*_compared_classes(own)} == {*ends}}
    left_out |= {who: "other conditions" for who in usable if who not in alike}
    present = Counter(channel for own in alike.values() for channel in own.channels)
    channels = [name for name, count in present.items() if count >= max(2, len(alike) / 2)]
    left_out |= {
        w: "other channels" for w, own in alike.items() if not {*own.channels} & {*channels}
    }
    alike = {who: own for who, own in alike.items() if who not in left_out}
    if len(alike) < 2:
        return None
    first = next(own for own in alike.values() if _compared_classes(own) == ends)
    times_s = min((own.times_s for own in alike.values()), key=len)

    def aligned(own: Averages, wave: Average) -> Floats:
        """Put a participant's wave on the group's channels and times; NaN for a missing one."""
        rows = dict(zip(own.channels, wave.mean_uv, strict=True))
        missing = np.full(len(own.times_s), np.nan)
        return np.array([np.interp(times_s, own.times_s, rows.get(c, missing)) for c in channels])

    info = mne.create_info(channels, 1 / (times_s[1] - times_s[0]), "eeg")

    def mean(name: str, waves_uv: Floats) -> Average:
        """Average the participants' waves, of shape (n_participants, n_channels, n_times)."""
        mean_uv, margin_uv = _mean_and_margin(waves_uv)
        evoked = mne.EvokedArray(
            1e-6 * mean_uv, info, times_s[0], name, len(waves_uv), verbose="error"
        )
        return Average(evoked, margin_uv)

    by_label: dict[str, list[Floats]] = {}
    signed_uv = []
    for own in alike.values():
        assert own.difference is not None
        sign = 1 if _compared_classes(own) == ends else -1
        signed_uv.append(sign * aligned(own, own.difference.wave))
        for wave in own.waves:
            by_label.setdefault(wave.evoked.comment, []).append(aligned(own, wave))
    differences_uv = np.array(signed_uv)
    difference = Difference(mean(f"{ends[1]} minus {ends[0]}", differences_uv), None)
    signs = _sign_flips(len(alike))
    if len(alike) >= FEWEST_TO_TEST:
        p_values = np.ones_like(difference.wave.mean_uv)
        p_values[:, times_s >= 0] = _sign_flip_p_values(differences_uv[..., times_s >= 0], signs)
        difference = replace(difference, p_values=p_values)
    waves = [mean(label, np.array(own)) for label, own in by_label.items() if len(own) > 1]
    return GrandAverages(
        Averages(times_s, channels, first.classes, waves, difference),
        list(alike),
        differences_uv,
        left_out,
        [name for name in present if present[name] < len(alike)],
        len(signs) - 1,
        sum(bool(own.difference and own.difference.peak) for own in alike.values()),
    )


def _compared_classes(averages: Averages) -> tuple[str, str]:
    """Return the first and the last class, between which the difference was taken."""
    return averages.classes[0], averages.classes[-1]


def _mean_and_margin(waves_uv: Floats) -> tuple[Floats, Floats]:
    """Return the mean over the first axis and half of its 95% interval, leaving out NaN."""
    counts = np.isfinite(waves_uv).sum(axis=0)
    mean_uv = np.nansum(waves_uv, axis=0) / counts.clip(1)
    freedom = (counts - 1).clip(1)
    error_uv = np.sqrt(np.nansum((waves_uv - mean_uv) ** 2, axis=0) / freedom / counts.clip(1))
    return mean_uv, critical_t(freedom + 1) * error_uv


def _sign_flips(count: int) -> Floats:
    """Return all flips of the signs if they are few, else a sample. The first row flips none."""
    if 2 ** (count - 1) <= DRAWS + 1:
        return np.array([(1.0, *others) for others in product((1, -1), repeat=count - 1)])
    return np.vstack([np.ones(count), np.random.default_rng(0).choice([1, -1], (DRAWS, count))])


def _sign_flip_p_values(differences_uv: Floats, signs: Floats) -> Floats:
    """Run a one-sample cluster test. MNE's own would need every channel of everyone."""

    def scaled_t(channel_uv: Floats) -> Floats:
        """Return one channel's t under each flip, scaled so that p = 0.05 is at the threshold."""
        has_it = np.isfinite(channel_uv[:, 0])
        values_uv, count = channel_uv[has_it], int(has_it.sum())
        means_uv = signs[:, has_it] @ values_uv / count
        variances = ((values_uv**2).mean(axis=0) - means_uv**2).clip(1e-12) / (count - 1)
        return means_uv / np.sqrt(variances) * (CLUSTER_THRESHOLD_Z / critical_t(count))

    return cluster_p_values(map(scaled_t, differences_uv.transpose(1, 0, 2)))
