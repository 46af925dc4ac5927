"""Reduces one participant's results to what a group needs of them."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from flipmark.analysis.decoding.over_time import DecodingCurve
from flipmark.analysis.measures.filter_check import FilterEffect
from flipmark.analysis.processing.faster.scalp import FEWEST_CHANNELS
from flipmark.analysis.studies.recipe.measurements import Measurement
from flipmark.analysis.studies.recipe.results import RecipeResults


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
