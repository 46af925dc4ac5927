"""Each participant's scores and measures, and their means."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.cohorts.participant import ParticipantSummary
from flipmark.analysis.decoding.combining import combined
from flipmark.analysis.report.content import Chart, Findings, Measure, Section, Table
from flipmark.analysis.report.decoding import METRICS, no_decoding, score_statement
from flipmark.analysis.report.drawing import BLUE, GREY, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.statistics.intervals import margin_of_mean

Measured = Mapping[str, Sequence[Measure]]  # By participant.

_MOST_NAMES_DRAWN = 50
_PEAK_KEYS = ("channel", "latency_ms", "amplitude_uv")


def own_scores(
    summaries: Sequence[ParticipantSummary],
    shared: Mapping[str, Any] | None = None,
    scored: Mapping[str, Mapping[str, float]] | None = None,
) -> Measured:
    """Of each one's own decoder, or else those that a `shared` one has `scored`."""
    results = {s.participant: s.results["decoding"] for s in summaries if "decoding" in s.results}
    if shared and scored:
        results = {who: {**shared, **own} for who, own in scored.items()}
    return {
        who: [
            Measure(
                r["metric"], f"Decoding ({METRICS[r['metric']]})", r["score"], r["chance"], True
            )
        ]
        for who, r in results.items()
    }


def decoding_findings(summaries: Sequence[ParticipantSummary]) -> Findings:
    scored = [each for each in summaries if "score" in each.for_group]
    if not scored:
        return no_decoding("no participant has enough trials of each class")
    kinds = pd.Series([frozenset(each.results["decoding"]["classes"]) for each in scored])
    commonest = kinds.mode()[0]
    scored = [each for each, kind in zip(scored, kinds, strict=True) if kind == commonest]
    result, why = combined([each.for_group["score"] for each in scored])
    result |= {"classes": scored[0].results["decoding"]["classes"], "participants": len(scored)}
    how = f"with a model for each of {len(scored)} participants"
    methods = ["The group's score is the mean over all folds, with an interval over participants."]
    if not why:
        methods.append("Its p-value is from the mean of the participants' permuted scores.")
    return Findings(
        statements=[
            score_statement(result, f"on held-out data, {how}"),
            *scored[0].for_group.get("caveats", ()),
        ],
        warnings=[f"The group's decoding score has no p-value: {why}."] if why else [],
        methods=methods,
        results={"decoding": result},
    )


def participant_findings(
    summaries: Sequence[ParticipantSummary], measured: Measured, outliers: Collection[str]
) -> Findings:
    results, rows = {}, []
    for summary in summaries:
        who, decoding = summary.participant, summary.results.get("decoding", {})
        erp = summary.results.get("erp", {})
        others = {m.key: m.value for m in measured.get(who, ()) if m.key not in METRICS}
        results[who] = {"score": decoding.get("score")}
        results[who] |= {key: erp[key] for key in ("p_value", "peak") if key in erp} | others
        low, high = decoding.get("interval") or (None, None)
        kept = summary.results.get("epochs_kept")
        rows.append(
            {
                "participant": who,
                "decoding_score": decoding.get("score"),
                "low": low,
                "high": high,
                "decoding_p_value": decoding.get("p_value"),
                "epochs_kept": kept and sum(kept.values()) * (who not in outliers),
                "p_value": erp.get("p_value"),
                **{f"peak_{key}": (erp.get("peak") or {}).get(key) for key in _PEAK_KEYS},
            }
        )
    table = pd.DataFrame(rows).dropna(axis=1, how="all")
    caption = "Each participant alone. Low and high bound the score's 95% interval."
    if "p_value" in table:
        caption += " The second p-value is the difference wave's, which has a peak only below 0.05."
    people = Table("participants", table, caption, {s.participant: s.report for s in summaries})
    chances = [s.results["decoding"] for s in summaries if "decoding" in s.results]
    charts = [_chart(people, chances[0])] if "low" in table else []
    return Findings(
        sections=[Section("Scores by participant", charts=charts, tables=[people])],
        results={"participants": results},
    )


def measure_table(measured: Measured) -> pd.DataFrame:
    rows = [{"participant": who, **asdict(each)} for who, own in measured.items() for each in own]
    table = pd.DataFrame(rows, columns=["participant", *(each.name for each in fields(Measure))])
    return table.rename(columns={"title": "measure"}).astype({"value": float, "null": float})


def measure_findings(measured: Measured) -> Findings:
    table = measure_table(measured).dropna(subset="value")
    rows = []
    # The main score stands at the top, and a mean taken where it is largest has no honest interval.
    others = table[~table["is_picked"].astype(bool) & ~table["key"].isin(METRICS)]
    for key, own in others[others.duplicated("key", keep=False)].groupby("key", sort=False):
        mean, margin = own["value"].mean(), margin_of_mean(own["value"])
        limits = (0, 1) if own["is_score"].all() else (-np.inf, np.inf)
        low, high = np.clip([mean - margin, mean + margin], *limits)
        rows.append(
            {"key": key, "measure": own["measure"].iloc[0], "participants": len(own)}
            | {"mean": mean, "low": low, "high": high}
            | {"without_effect": own["null"].mean()}
        )
    if not rows:
        return Findings()
    means = pd.DataFrame(rows)
    caption = (
        "Means over participants, with 95% intervals that are not corrected for their number. "
        "measures_by_participant.csv has each one's values."
    )
    tables = [
        Table("measures", means.drop(columns="key"), caption),
        Table("measures_by_participant", table[["participant", "key", "measure", "value"]]),
    ]
    return Findings(
        sections=[Section("Measures", tables=tables)], results={"measures": records(means)}
    )


def _chart(people: Table, decoding: Mapping[str, Any]) -> Chart:
    rows = people.rows.dropna(subset="decoding_score").sort_values("decoding_score")

    def draw(axes: Any) -> None:
        ax, places = axes[0, 0], np.arange(len(rows))
        ax.axhline(decoding["chance"], color=GREY, ls="--", lw=1)
        ax.vlines(places, rows["low"], rows["high"], color=BLUE, alpha=0.5)
        ax.plot(places, rows["decoding_score"], "o", color=BLUE, ms=4)
        names = [name[:6] for name in rows["participant"]] * (len(rows) <= _MOST_NAMES_DRAWN)
        ax.set_xticks(places[: len(names)], names, fontsize=9.5 if len(rows) < 20 else 7)
        ax.set(xlabel="Participant", ylabel=METRICS[decoding["metric"]], xlim=(-1, len(rows)))

    caption = "Each participant's held-out score, with its 95% interval. Dashed: chance."
    return Chart(draw_svg(draw, 1, 1), caption, people)
