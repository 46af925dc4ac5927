"""Words each participant's scores and measures, and their means."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.cohorts.participant import ParticipantSummary
from flipmark.analysis.cohorts.results import GroupDecoding, GroupResults, Measured, measure_table
from flipmark.analysis.report.content import Chart, Findings, PageSection, Table
from flipmark.analysis.report.decoding import METRICS, no_decoding, score_statement
from flipmark.analysis.report.drawing import BLUE, GREY, draw_svg
from flipmark.analysis.report.records import records

_MOST_NAMES_DRAWN = 50
_PEAK_KEYS = ("channel", "latency_ms", "amplitude_uv")


def group_decoding_findings(decoding: GroupDecoding | None) -> Findings:
    """State the group's decoding score, and how it was made from the participants' own."""
    if decoding is None:
        return no_decoding("no participant has enough trials of each class")
    result, why = decoding.result, decoding.why_no_p_value
    how = f"on held-out data, with a model for each of {result['participants']} participants"
    methods = ["The group's score is the mean over all folds, with an interval over participants."]
    if not why:
        methods.append("Its p-value is from the mean of the participants' permuted scores.")
    return Findings(
        statements=[score_statement(result, how), *decoding.caveats],
        warnings=[f"The group's decoding score has no p-value: {why}."] if why else [],
        methods=methods,
        results={"decoding": result},
    )


def participant_findings(
    summaries: Sequence[ParticipantSummary], measured: Measured, outliers: Collection[str]
) -> Findings:
    """Make the section that lists each participant's own score and peak."""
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
        sections=[PageSection("Scores by participant", charts=charts, tables=[people])],
        results={"participants": results},
    )


def measure_findings(results: GroupResults) -> Findings:
    """Make the section on the means of the analysis's own measures, if it has any."""
    if (means := results.means).empty:
        return Findings()
    table = measure_table(results.measured).dropna(subset="value")
    caption = (
        "Means over participants, with 95% intervals that are not corrected for their number. "
        "measures_by_participant.csv has each one's values."
    )
    tables = [
        Table("measures", means.drop(columns="key"), caption),
        Table("measures_by_participant", table[["participant", "key", "measure", "value"]]),
    ]
    return Findings(
        sections=[PageSection("Measures", tables=tables)], results={"measures": records(means)}
    )


def _chart(people: Table, decoding: Mapping[str, Any]) -> Chart:
    """Draw each participant's score with its interval, from the lowest to the highest."""
    rows = people.rows.dropna(subset="decoding_score").sort_values("decoding_score")

    def draw(axes: Any) -> None:
        """Draw a dot and an interval for each participant."""
        ax, places = axes[0, 0], range(len(rows))
        ax.axhline(decoding["chance"], color=GREY, ls="--", lw=1)
        ax.vlines(places, rows["low"], rows["high"], color=BLUE, alpha=0.5)
        ax.plot(places, rows["decoding_score"], "o", color=BLUE, ms=4)
        names = [name[:6] for name in rows["participant"]] * (len(rows) <= _MOST_NAMES_DRAWN)
        ax.set_xticks(places[: len(names)], names, fontsize=9.5 if len(rows) < 20 else 7)
        ax.set(xlabel="Participant", ylabel=METRICS[decoding["metric"]], xlim=(-1, len(rows)))

    caption = "Each participant's held-out score, with its 95% interval. Dashed: chance."
    return Chart(draw_svg(draw, 1, 1), caption, people)
