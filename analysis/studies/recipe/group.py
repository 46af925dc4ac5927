"""Combines the results of a study's participants."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from flipmark.analysis.decoding.over_time import DecodingCurve
from flipmark.analysis.statistics import effects
from flipmark.analysis.statistics.scalp_clusters import FEWEST_PARTICIPANTS
from flipmark.analysis.studies.recipe.grand_averages import (
    Exploration,
    aligned,
    explored,
    mean_curve,
    mean_decoding,
    mean_image,
)
from flipmark.analysis.studies.recipe.measurements import Curve, Image, Measurement
from flipmark.analysis.studies.recipe.sessions import averaged_waves
from flipmark.analysis.studies.recipe.summary import PersonSummary
from flipmark.devices.layout import channel_key
from flipmark.participants import participant_key
from flipmark.recipes.design import RecipeDesign
from flipmark.recipes.measures import MeasureSection
from flipmark.recipes.model import RecipeSection
from flipmark.wording import listed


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
    evokeds, explorations = {}, {}
    for name in averaged_waves(design):
        if own_waves := [each.evokeds[name] for each in people.values() if name in each.evokeds]:
            info, times_s, volts = aligned(own_waves)
            warnings += [
                each for each in _left_out(own_waves, info, len(volts)) if each not in warnings
            ]
            mean_v = volts.mean(axis=0)
            evokeds[name] = mne.EvokedArray(
                mean_v, info, times_s[0], name, len(volts), verbose="error"
            )
            is_explored = name in design.contrasts or not design.contrasts
            if is_explored and len(volts) >= FEWEST_PARTICIPANTS:
                explorations[name] = explored(info, times_s, volts)
    decoding: dict[str, DecodingCurve] = {}
    for name in design.recipe.decoding:
        curves = [c for each in people.values() if not isinstance(c := each.decoding[name], str)]
        decoding |= {name: mean_decoding(curves)} if curves else {}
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


def _left_out(waves: Sequence[mne.Evoked], kept: mne.Info, kept_count: int) -> Iterator[str]:
    """Say which participants or channels a grand average and its clusters lack."""
    if kept_count < len(waves):
        yield (
            f"The participants share no channel, so the grand averages and clusters are of the "
            f"{kept_count} of {len(waves)} with the first one's channels. The measures use "
            "everyone."
        )
        return
    shared = set(map(channel_key, kept.ch_names))
    others = {channel_key(name): name for each in waves for name in each.ch_names}
    if lacking := [name for key, name in others.items() if key not in shared]:
        yield (
            f"Not everyone has {listed(lacking)}, so the grand averages and clusters leave out "
            "those channels. The measures are not affected."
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
        [mean_curve(each) for each in zip(*(m.curves for m in own.values()), strict=True)],
        scalps.loc[:, scalps.count() >= len(own) / 2].mean().to_dict(),
        [mean_image(each) for each in zip(*(m.images for m in own.values()), strict=True)],
    )
