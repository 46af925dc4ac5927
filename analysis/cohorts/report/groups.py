"""Groups of participants compared, such as experts and non-experts."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from flipmark.analysis.cohorts.participant import ParticipantSummary
from flipmark.analysis.cohorts.report.scores import Measured, measure_table
from flipmark.analysis.reading.stated.groups import participant_key
from flipmark.analysis.report.content import Chart, Findings, Section, Table
from flipmark.analysis.report.drawing import COLOURS, GREY, INK, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.wording import listed, p_text

_GROUP_QUESTION = "group"


def groups_compared(
    summaries: Sequence[ParticipantSummary], measured: Measured, listed_groups: Mapping[str, str]
) -> Findings:
    people = pd.DataFrame({"participant": [each.participant for each in summaries]})
    groups = _answered_groups(summaries) | dict(listed_groups)
    people["group"] = [groups.get(participant_key(who)) for who in people["participant"]]
    warnings = []
    if listed_groups and (missing := people.loc[people["group"].isna(), "participant"]).size:
        warnings.append(f"The table gives no group for participant {listed(missing)}.")
    people = people.dropna()
    people["group"] = people.groupby(people["group"].map(str.casefold))["group"].transform("first")
    if people["group"].nunique() < 2:
        lone = ["No groups were compared: these participants are not of two."]
        return Findings(warnings=warnings + lone * bool(listed_groups))
    table = measure_table(measured).query("compares_groups == True")
    described = table.drop_duplicates("key").set_index("key")
    for measure, own in table.groupby("key", sort=False):
        people[measure] = people["participant"].map(own.set_index("participant")["value"])
    people = people.dropna(axis=1, how="all")
    measures = [measure for measure in described.index if measure in people]
    if not measures:
        return Findings(warnings=[*warnings, "No groups were compared: nobody has a score."])

    sizes = people["group"].value_counts().sort_index()
    tests = pd.DataFrame(
        {"measure": measures, "p_value": [_p_value(people, m, len(measures)) for m in measures]}
    )
    for group in sizes.index:
        tests[f"mean of {group}"] = people.loc[people["group"] == group, measures].mean().to_numpy()
    statement = _statement(sizes, tests, described["measure"])

    def draw(axes: Any) -> None:
        for ax, measure in zip(axes[0], measures, strict=True):
            for place, group in enumerate(sizes.index):
                own = people.loc[people["group"] == group, measure]
                spread = np.linspace(-0.12, 0.12, len(own) + 2)[1:-1]
                ax.plot(place + spread, own, "o", color=COLOURS[place % len(COLOURS)])
                ax.hlines(own.mean(), place - 0.25, place + 0.25, color=INK)
            ax.axhline(described.at[measure, "null"], color=GREY, ls="--", lw=1)
            ax.set_xticks(range(len(sizes)), sizes.index)
            ax.set(title=described.at[measure, "measure"], xlim=(-0.6, len(sizes) - 0.4))

    caption = "A dot for each participant, and each group's mean."
    chart = Chart(draw_svg(draw, 1, len(measures)), caption, Table("groups", people))
    tested = Table(
        "group_tests",
        tests,
        "Participants were permuted between the groups; p is corrected for the number of measures.",
    )
    results = {"sizes": sizes.to_dict(), "participants": records(people), "tests": records(tests)}
    return Findings(
        statements=[statement],
        warnings=warnings,
        sections=[Section("Groups", [statement], [chart], [tested])],
        results={"groups": results},
    )


def _answered_groups(summaries: Sequence[ParticipantSummary]) -> dict[str, str]:
    return {
        participant_key(summary.participant): str(row.answer)
        for summary in summaries
        for outline in summary.outlines
        for row in outline.answers.itertuples()
        if row.name == _GROUP_QUESTION and row.valid and not row.scripted
    }


def _p_value(people: pd.DataFrame, measure: str, test_count: int) -> float:
    """Corrected for `test_count` tests; NaN where no outcome could reach `ALPHA`."""
    samples = [own.to_numpy() for _, own in people.dropna(subset=measure).groupby("group")[measure]]
    sizes = [len(sample) for sample in samples]
    arrangements = math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))
    ties = math.prod(map(math.factorial, Counter(sizes).values()))  # Equal groups can swap.
    if len(samples) < 2 or test_count * ties / arrangements >= ALPHA:
        return math.nan
    values = np.concatenate(samples)
    bounds = np.cumsum(sizes)[:-1]

    def between_groups(shuffled: Any, axis: int) -> Any:
        parts = np.split(shuffled - values.mean(), bounds, axis=axis)
        return sum(part.sum(axis=axis) ** 2 / part.shape[axis] for part in parts)

    test = stats.permutation_test(
        (values,), between_groups, permutation_type="pairings", alternative="greater", rng=0
    )
    return min(1.0, test_count * float(test.pvalue))


def _statement(sizes: pd.Series, tests: pd.DataFrame, titles: pd.Series) -> str:
    who = listed(f"{group} ({count})" for group, count in sizes.items())
    if tests["p_value"].isna().all():
        return (
            f"The groups, {who}, are too small for a test: no outcome could give p < {ALPHA}. "
            "Their figures describe these people alone."
        )
    best = tests.loc[tests["p_value"].idxmin()]
    if best["p_value"] >= ALPHA:
        return f"The groups, {who}, do not differ reliably ({p_text(best['p_value'])})."
    return f"The groups, {who}, differ. {titles[best['measure']]}: {p_text(best['p_value'])}."
