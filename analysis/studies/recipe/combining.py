"""Scores a measure in each of a participant's sessions, and combines those scores."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.studies.recipe.extracts import Extract
from flipmark.analysis.studies.recipe.measurements import Curve, Measurement, MeasureScorer
from flipmark.analysis.studies.recipe.sessions import SessionYield
from flipmark.recipes.measures import MeasureSection
from flipmark.wording import listed

_UNEVEN_SESSIONS = 3  # Times as many trials.


def measurement_of(
    name: str,
    measure: MeasureSection,
    sessions: Sequence[SessionYield],
    trials: pd.DataFrame,
    rate_hz: float,
) -> Measurement:
    """Return the mean of the sessions' scores. Its charts weight the sessions alike too."""

    def scored(some: Sequence[SessionYield]) -> Measurement:
        """Score some sessions' trials together, or say why there is no score."""
        if isinstance(scorer := _scorer(name, measure, some, trials), str):
            return Measurement(np.nan, np.nan, measure.about.unit, 0, warnings=[scorer])
        channels = zip(*(each.eeg_channels for each in some), strict=True)
        return scorer.measurement([own[0] if all(own) else None for own in channels], rate_hz)

    found = {(each.session, each.task): scored([each]) for each in sessions}
    valued = {key: each for key, each in found.items() if np.isfinite(each.value)}
    if not valued and len(found) > 1:  # Its conditions may lie in different sessions.
        session, task = ("+".join(dict.fromkeys(names)) for names in zip(*found, strict=True))
        found = {(session, task): scored(sessions)}
    rows = [(*key, each.value, each.sme, each.trials) for key, each in found.items()]
    table = pd.DataFrame(rows, columns=["session", "task", "value", "sme", "trials"])
    if len(found) == 1:
        return replace(*found.values(), sessions=table)
    warnings = [
        f"Session {key[0]}{' is left out' * (key not in valued)}: {text}"
        for key, each in found.items()
        for text in each.warnings
    ]
    counts = [each.trials for each in valued.values()]
    if max(counts) > _UNEVEN_SESSIONS * min(counts):
        warnings.append(f"Its sessions count alike, but have {listed(map(str, counts))} trials.")
    mean = _mean_of(list(valued.values()))
    pooled = _scorer(name, measure, [s for s in sessions if (s.session, s.task) in valued], trials)
    if measure.about.source == "wave" and not isinstance(pooled, str):
        mean = replace(mean, images=pooled.single_trials())
    return replace(mean, sessions=table, warnings=warnings)


def _scorer(
    name: str, measure: MeasureSection, sessions: Sequence[SessionYield], trials: pd.DataFrame
) -> MeasureScorer | str:
    """Make the scorer of some sessions' trials together, or say why they give no score."""
    sets = next((own for s in sessions if not isinstance(own := s.sets[name], str)), None)
    if sets is None:
        return f"{sessions[0].sets[name]} is missing, or is bad and cannot be interpolated."
    parts = {c: [s.extracts[name][c] for s in sessions if c in s.extracts[name]] for c in sets}
    if empty := [repr(condition) for condition, own in parts.items() if not own]:
        return f"No trial of {listed(empty)} is left."
    return MeasureScorer(measure, {c: _joined(own) for c, own in parts.items()}, sets, trials)


def _mean_of(sessions: Sequence[Measurement]) -> Measurement:
    """Average the sessions' scores, curves, scalp maps and time-frequency maps."""

    def error_of_mean(errors: Sequence[Any]) -> Any:
        """Combine independent errors, or margins of intervals."""
        return np.linalg.norm(errors, axis=0) / len(errors)

    curves = [
        Curve(
            own[0].name,
            own[0].axis,
            np.mean([each.mean for each in own], axis=0),
            error_of_mean([each.margin for each in own]),
            sum(each.count for each in own),
        )
        for own in zip(*(each.curves for each in sessions), strict=True)
    ]
    maps = [each.images[0] for each in sessions if each.images and not each.curves]
    odd, even = np.mean([each.halves for each in sessions], axis=0).tolist()
    return Measurement(
        float(np.mean([each.value for each in sessions])),
        float(error_of_mean([each.sme for each in sessions])),
        sessions[0].unit,
        sum(each.trials for each in sessions),
        halves=(odd, even),
        curves=curves,
        scalp=pd.DataFrame([each.scalp for each in sessions]).mean().to_dict(),
        images=[
            replace(first, values=np.mean([m.values for m in maps], axis=0)) for first in maps[:1]
        ],
    )


def _joined(extracts: Sequence[Extract]) -> Extract:
    """Join one condition's extracts from several sessions."""
    first, counts = extracts[0], [len(each.rows) for each in extracts]

    def mean(name: str) -> Any:
        """Average the sessions' means, each by its number of trials."""
        return np.average([getattr(each, name) for each in extracts], axis=0, weights=counts)

    def stacked(name: str) -> Any:
        """Put the sessions' trials after one another."""
        return np.concatenate([getattr(each, name) for each in extracts])

    shown = None if first.shown is None else (mean if first.shown.ndim > 3 else stacked)("shown")
    by_channel = None if first.by_channel is None else mean("by_channel")
    return Extract(stacked("rows"), stacked("values"), first.axis, shown, by_channel)
