"""Computes a group's results from its participants' own: grand averages, decoding and means."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.cohorts.participant import ParticipantSummary
from flipmark.analysis.decoding.combining import combined
from flipmark.analysis.measures.grand_averages import GrandAverages, grand_averages
from flipmark.analysis.processing.faster.participants import Screening, screen
from flipmark.analysis.report.content import Measure
from flipmark.analysis.report.decoding import METRICS
from flipmark.analysis.statistics.intervals import margin_of_mean

Measured = Mapping[str, Sequence[Measure]]  # By participant.

# The counts in each key of results.json that add up over participants. Empty means all.
_SUMMED = {
    "events": (),
    "epochs_kept": (),
    "counts": ("sequences", "correct"),
    "sequences": ("planned", "whole"),
    "timing": ("lost_samples", "flips", "late_frames"),
}


@dataclass(frozen=True, slots=True)
class GroupDecoding:
    """The mean score of the decoders that were fitted for each participant apart."""

    result: dict[str, Any]  # As `Evaluation.as_result`, with `classes` and `participants`.
    why_no_p_value: str | None
    caveats: Sequence[str]  # What the analysis says that its score cannot show.


@dataclass(frozen=True, slots=True, eq=False)
class GroupResults:
    """The results of a group whose participants were analysed apart.

    Attributes
    ----------
    cleaning : Screening
        What FASTER removed, and the outlying participants, who are not in the grand averages.
    grand : GrandAverages or None
        None with fewer than two participants who have enough clean epochs.
    decoding : GroupDecoding or None
        None if nobody has a score.
    measured : mapping of str to list of Measure
        Each participant's score, the analysis's own measures, and their amplitude.
    means : DataFrame
        Each measure's `mean` over `participants`, with the `low` and `high` of its 95% interval.
    """

    cleaning: Screening
    grand: GrandAverages | None
    decoding: GroupDecoding | None
    measured: Measured
    means: pd.DataFrame


def group_results(summaries: Sequence[ParticipantSummary]) -> GroupResults:
    """Combine the averages, scores and measures of participants who were analysed apart."""
    shared = {each.participant: each.for_group for each in summaries}
    cleaning = screen({who: own.get("cleaning", []) for who, own in shared.items()})
    averages = {who: own["averages"] for who, own in shared.items() if "averages" in own}
    grand = grand_averages({w: own for w, own in averages.items() if w not in cleaning.outliers})
    own_measures = {each.participant: each.measures for each in summaries}
    parts = decoding_measures(summaries), own_measures, _amplitude_measures(grand) if grand else {}
    measured = {who: [each for part in parts for each in part.get(who, ())] for who in shared}
    return GroupResults(cleaning, grand, _group_decoding(summaries), measured, _means(measured))


def decoding_measures(
    summaries: Sequence[ParticipantSummary], pooled: Mapping[str, Any] | None = None
) -> Measured:
    """Return each participant's decoding score as a measure.

    It is their own decoder's, unless the results of everyone's `pooled` runs score each of them.
    """
    results = {s.participant: s.results["decoding"] for s in summaries if "decoding" in s.results}
    if pooled and isinstance(scored := pooled.get("participants"), dict) and scored:
        results = {who: pooled["decoding"] | own for who, own in scored.items()}
    measured = {}
    for who, own in results.items():
        key, title = own["metric"], f"Decoding ({METRICS[own['metric']]})"
        measured[who] = [Measure(key, title, own["score"], own["chance"], compares_groups=True)]
    return measured


def measure_table(measured: Measured) -> pd.DataFrame:
    """Tabulate each `participant`'s measures by their fields; the title is called `measure`."""
    rows = [{"participant": who, **asdict(each)} for who, own in measured.items() for each in own]
    table = pd.DataFrame(rows, columns=["participant", *(each.name for each in fields(Measure))])
    return table.rename(columns={"title": "measure"}).astype({"value": float, "null": float})


def summed_counts(summaries: Sequence[ParticipantSummary]) -> dict[str, Any]:
    """Add up the counts in the participants' results.json, under the same keys."""
    totals: dict[str, Any] = {}
    for key, names in _SUMMED.items():
        for own in (each.results[key] for each in summaries if key in each.results):
            totals.setdefault(key, Counter()).update({n: own[n] or 0 for n in names or own})
    if counts := [each.results["counts"] for each in summaries if "counts" in each.results]:
        errors = sum(own["mean_error"] * own["sequences"] for own in counts)
        totals["counts"]["mean_error"] = errors / totals["counts"]["sequences"]
    if not totals["timing"]["flips"]:
        totals["timing"]["late_frames"] = None
    return totals


def _group_decoding(summaries: Sequence[ParticipantSummary]) -> GroupDecoding | None:
    """Combine the scores of those participants whose decoders had the commonest classes."""
    if not (scored := [each for each in summaries if "score" in each.for_group]):
        return None
    kinds = [frozenset(each.results["decoding"]["classes"]) for each in scored]
    commonest = pd.Series(kinds).mode()[0]
    scored = [each for each, kind in zip(scored, kinds, strict=True) if kind == commonest]
    result, why = combined([each.for_group["score"] for each in scored])
    result |= {"classes": scored[0].results["decoding"]["classes"], "participants": len(scored)}
    return GroupDecoding(result, why, scored[0].for_group.get("caveats", ()))


def _amplitude_measures(grand: GrandAverages) -> Measured:
    """Return each participant's amplitude at the grand difference's peak as a measure."""
    channel, time_s, sizes_uv = grand.peak_amplitudes_uv()
    title = f"Difference on {channel} near {1e3 * time_s:.0f} ms (µV)"
    return {
        who: [Measure("amplitude_uv", title, size_uv, 0.0, compares_groups=True, is_picked=True)]
        for who, size_uv in sizes_uv.dropna().items()
    }


def _means(measured: Measured) -> pd.DataFrame:
    """Average each measure that two participants or more have, with its 95% interval."""
    table = measure_table(measured).dropna(subset="value")
    # The main score stands at the top, and a mean taken where it is largest has no honest interval.
    table = table[~table["is_picked"].astype(bool) & ~table["key"].isin(METRICS)]
    rows = []
    for key, own in table[table.duplicated("key", keep=False)].groupby("key", sort=False):
        mean, margin = own["value"].mean(), margin_of_mean(own["value"])
        limits = (0, 1) if own["is_score"].all() else (-np.inf, np.inf)
        interval = np.clip([mean - margin, mean + margin], *limits)
        rows.append((key, own["measure"].iloc[0], len(own), mean, *interval, own["null"].mean()))
    columns = ["key", "measure", "participants", "mean", "low", "high", "without_effect"]
    return pd.DataFrame(rows, columns=columns)
