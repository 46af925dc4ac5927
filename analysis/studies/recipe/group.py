"""Combines the results of a study's participants."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.decoding.over_time import DecodingCurve
from flipmark.analysis.measures.filter_check import FilterEffect
from flipmark.analysis.processing.bad_channels import FEWEST_CHANNELS
from flipmark.analysis.processing.signals import one_spelling_of, places_of
from flipmark.analysis.reading.stated.groups import participant_key
from flipmark.analysis.statistics import effects
from flipmark.analysis.statistics.scalp_clusters import (
    FEWEST_PARTICIPANTS,
    ScalpCluster,
    neighbours_of,
    scalp_clusters,
)
from flipmark.analysis.studies.recipe.measurements import Curve, Image, Measurement, curve_of
from flipmark.analysis.studies.recipe.results import RecipeResults
from flipmark.analysis.studies.recipe.sessions import averaged_conditions
from flipmark.recipes.design import RecipeDesign
from flipmark.recipes.measures import MeasureSection
from flipmark.recipes.model import RecipeSection
from flipmark.wording import listed

Floats = NDArray[np.float64]

CLUSTER_RATE_HZ = 64.0

_MOST_CLUSTER_TIMES = 128


@dataclass(frozen=True, slots=True, eq=False)
class PersonSummary:
    """What a group needs of one participant's `RecipeResults`, in a form that the cache can hold.

    Attributes
    ----------
    recipe : dict
        As a file would have it.
    labels : list of str
        With which its `RecipeDesign` is made again.
    departures : list of tuple, or None
    cleaning : DataFrame
        A row for each session.
    """

    recipe: dict[str, Any]
    labels: list[str]
    measurements: dict[str, Measurement]
    evokeds: dict[str, mne.Evoked]
    decoding: dict[str, DecodingCurve | str]
    counts: pd.DataFrame
    cleaning: pd.DataFrame
    limits_uv: list[float]
    filter_check: dict[str, FilterEffect]
    departures: list[tuple[str, str | None, str | None]] | None
    excluded: str | None
    info: mne.Info

    @classmethod
    def of(cls, results: RecipeResults) -> "PersonSummary":
        """Leave out the epochs and the single trials."""
        design, planned = results.design, results.departures
        measurements = {
            name: each if design.measures[name].band else replace(each, images=[])
            for name, each in results.measurements.items()
        }
        return cls(
            design.recipe.as_written(),
            design.labels,
            measurements,
            results.evokeds,
            results.decoding,
            results.counts,
            cleaning_table(results),
            results.limits_uv,
            results.filter_check,
            None if planned is None else [(d.key, d.planned, d.used) for d in planned],
            results.excluded,
            results.info,
        )


def cleaning_table(results: RecipeResults) -> pd.DataFrame:
    """Tabulate what was done to the channels of each session."""
    rows = []
    for log in results.cleaning:
        removed = None if log.components is None else log.components.query("removed")["component"]
        before_uv, after_uv = np.full(2, np.nan)
        if log.blink_uv is not None:
            before_uv, after_uv = log.blink_uv[:, log.blink_uv.shape[1] // 2]
        rows.append(
            {
                "session": log.session,
                "interpolated": ", ".join(name for name in log.bad if name not in log.dropped),
                "interpolated_count": len(log.bad) - len(log.dropped),
                "is_judged": results.info.get_channel_types().count("eeg") >= FEWEST_CHANNELS,
                "dropped": ", ".join(log.dropped),
                "components": "" if removed is None else ", ".join(map(str, removed)),
                "component_count": 0 if removed is None else len(removed),
                "eye_channels": ", ".join(log.eye_channels),
                "blinks": sum(map(len, log.blinks_s)) if log.shows_eyes else np.nan,
                "blink_channel": log.blink_channel,
                "blink_before_uv": before_uv,
                "blink_after_uv": after_uv,
            }
        )
    return pd.DataFrame(rows)


@dataclass(frozen=True, slots=True, eq=False)
class GroupMeasurement:
    """One measure over the participants, each of whom counts once.

    Attributes
    ----------
    effect : GroupEffect
    why_untested : str or None
        Why its mean is not tested against 0.
    people : DataFrame
        Each `participant` who has a value, with their `group`, `value`, `sme` and `trials`.
    reliability, participants_needed, trials_needed : float
        NaN where they are unknown.
    between : GroupDifference or None
    curves, scalp, images
        The means of the participants' own.
    """

    effect: effects.GroupEffect
    why_untested: str | None
    people: pd.DataFrame
    reliability: float
    participants_needed: float
    trials_needed: float
    between: effects.GroupDifference | None
    curves: list[Curve]
    scalp: dict[str, float]
    images: list[Image]


@dataclass(frozen=True, slots=True, eq=False)
class Exploration:
    """The clusters of one wave. `t` has the shape (n_channels, n_times)."""

    channels: list[str]
    times_s: Floats
    t: Floats
    clusters: list[ScalpCluster]
    has_neighbours: bool
    participants: int


@dataclass(frozen=True, slots=True, eq=False)
class RecipeGroupResults:
    """What a recipe gives for a study.

    Attributes
    ----------
    people : dict of str to PersonSummary
        Those who count.
    excluded : dict of str to str
        The others, with the recipe's reason.
    groups : dict of str to str
        The group of each participant who has one.
    decoding : dict of str to DecodingCurve
        The participants' mean, with its interval and the p-value of each time's cluster.
    """

    design: RecipeDesign
    people: dict[str, PersonSummary]
    excluded: dict[str, str]
    groups: dict[str, str]
    measurements: dict[str, GroupMeasurement]
    evokeds: dict[str, mne.Evoked]
    explorations: dict[str, Exploration]
    decoding: dict[str, DecodingCurve]
    warnings: list[str]


def combine(everyone: Mapping[str, PersonSummary], groups: Mapping[str, str]) -> RecipeGroupResults:
    """Test each measure over the participants, and average their waves."""
    people = {who: own for who, own in everyone.items() if not own.excluded}
    first = next(iter(everyone.values()))
    labels = list(dict.fromkeys(label for own in everyone.values() for label in own.labels))
    design = RecipeDesign(RecipeSection.model_validate(first.recipe), labels)
    spellings: dict[str, str] = {}
    named = ((who, groups.get(participant_key(who))) for who in people)
    own_groups = {who: spellings.setdefault(g.casefold(), g) for who, g in named if g}
    warnings = []
    if groups and (missing := [who for who in people if who not in own_groups]):
        warnings.append(f"The table gives no group for participant {listed(missing)}.")
    measurements = {}
    for name, measure in design.measures.items():
        own = {
            who: each.measurements[name]
            for who, each in people.items()
            if name in each.measurements
        }
        own = {who: each for who, each in own.items() if np.isfinite(each.value)}
        measurements[name] = _group_measurement(own, own_groups, why_untested(design, measure))
        if lacking := [who for who in people if who not in own]:
            warnings.append(f"{name} lacks participant {listed(lacking)}: their reports say why.")
    averaged = set(averaged_conditions(design))
    shown = [name for name in design.waves if averaged.issuperset(design.conditions_of(name))]
    evokeds, explorations = {}, {}
    for name in shown:
        if own_waves := [each.evokeds[name] for each in people.values() if name in each.evokeds]:
            info, times_s, volts = _aligned(own_waves)
            mean_v = volts.mean(axis=0)
            evokeds[name] = mne.EvokedArray(
                mean_v, info, times_s[0], name, len(volts), verbose="error"
            )
            is_explored = name in design.contrasts or not design.contrasts
            if is_explored and len(volts) >= FEWEST_PARTICIPANTS:
                explorations[name] = _explored(info, times_s, volts)
    decoding: dict[str, DecodingCurve] = {}
    for name in design.recipe.decoding:
        curves = [c for each in people.values() if not isinstance(c := each.decoding[name], str)]
        decoding |= {name: _mean_decoding(curves)} if curves else {}
        if len(curves) < len(people):
            warnings.append(f"'{name}' was decoded for only {len(curves)} of the participants.")
    excluded = {who: own.excluded for who, own in everyone.items() if own.excluded}
    return RecipeGroupResults(
        design,
        people,
        excluded,
        own_groups,
        measurements,
        evokeds,
        explorations,
        decoding,
        warnings,
    )


def why_untested(design: RecipeDesign, measure: MeasureSection) -> str | None:
    """Say why a measure would not be 0 without an effect, if so."""
    if measure.sign:
        is_latency = measure.about.unit == "ms"
        return "a latency is never 0" if is_latency else "noise alone gives a peak of that sign"
    if measure.kind in ("mean", "snr", "power-change") or design.is_difference(str(measure.of)):
        return None
    return f"{measure.about.title} is above 0 without any effect"


def _group_measurement(
    own: Mapping[str, Measurement], groups: Mapping[str, str], why: str | None
) -> GroupMeasurement:
    """Describe and test one measure over the participants who have it."""
    people = pd.DataFrame(
        [(who, groups.get(who), each.value, each.sme, each.trials) for who, each in own.items()],
        columns=["participant", "group", "value", "sme", "trials"],
    ).astype({"value": float, "sme": float, "trials": int})
    effect = effects.group_effect(people["value"].to_numpy(), is_tested=why is None)
    by_group = {str(name): rows["value"].to_numpy() for name, rows in people.groupby("group")}
    halves = np.array([each.halves for each in own.values()]).reshape(-1, 2).T
    is_tested = np.isfinite(effect.dz)
    scalps = pd.DataFrame([{c.upper(): v for c, v in each.scalp.items()} for each in own.values()])
    return GroupMeasurement(
        effect,
        why,
        people,
        effects.split_half_reliability(*halves),
        effects.participants_needed(effect.dz) if is_tested else np.nan,
        effects.trials_needed(effect, people["sme"].to_numpy(), people["trials"].mean()),
        effects.group_difference(by_group) if len(by_group) > 1 else None,
        [_mean_curve(each) for each in zip(*(m.curves for m in own.values()), strict=True)],
        scalps.loc[:, scalps.count() >= len(own) / 2].mean().to_dict(),
        [_mean_image(each) for each in zip(*(m.images for m in own.values()), strict=True)],
    )


def _resampled(values: Floats, axis: Floats, wanted: Floats) -> Floats:
    """Interpolate along the last axis, for a participant who was recorded at another rate."""
    return np.apply_along_axis(lambda row: np.interp(wanted, axis, row), -1, values)


def _mean_curve(curves: Sequence[Curve]) -> Curve:
    """Average the participants' curves, with the interval over them."""
    axis = curves[0].axis
    return curve_of(
        curves[0].name, axis, np.array([_resampled(c.mean, c.axis, axis) for c in curves])
    )


def _mean_image(images: Sequence[Image]) -> Image:
    """Average the participants' time-frequency maps."""
    values = [_resampled(each.values, each.times_s, images[0].times_s) for each in images]
    return replace(images[0], values=np.mean(values, axis=0))


def _aligned(evokeds: Sequence[mne.Evoked]) -> tuple[mne.Info, Floats, Floats]:
    """Stack the participants' averages, on the channels that all have and the first's times."""
    first, names = evokeds[0], one_spelling_of([each.ch_names for each in evokeds])
    counts = Counter(name for own in names for name in own)
    shared = [name for name in first.ch_names if counts[name] == len(evokeds)]
    if not shared:  # Then each one's own report must do.
        return _aligned([each for each, own in zip(evokeds, names, strict=True) if own == names[0]])
    volts = [
        _resampled(e.data[places_of(shared, e.ch_names)], e.times, first.times) for e in evokeds
    ]
    return (
        mne.pick_info(first.info, places_of(shared, first.ch_names)),
        first.times,
        np.array(volts),
    )


def _explored(info: mne.Info, times_s: Floats, volts: Floats) -> Exploration:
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


def _mean_decoding(curves: Sequence[DecodingCurve]) -> DecodingCurve:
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
