"""Words and draws the comparison between groups of participants."""

from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.cohorts.groups import GroupComparison
from flipmark.analysis.report.content import Chart, Findings, PageSection, Table
from flipmark.analysis.report.drawing import COLOURS, GREY, INK, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.wording import listed, p_text

_CAPTION = (
    "Participants were permuted between the groups; p is corrected for the number of measures."
)


def groups_findings(comparison: GroupComparison | None, warnings: list[str]) -> Findings:
    """Say whether the groups differ, and show each participant's value of each measure."""
    if comparison is None:
        return Findings(warnings=warnings)
    people, measures, tests = comparison.people, comparison.measures, comparison.tests
    sizes = people["group"].value_counts().sort_index()
    statement = _statement(sizes, tests, measures["measure"])

    def draw(axes: Any) -> None:
        """Draw a panel for each measure, with a column of dots for each group."""
        for ax, key in zip(axes[0], tests["measure"], strict=True):
            for place, (_, own) in enumerate(people.groupby("group")[key]):
                spread = np.linspace(-0.12, 0.12, len(own) + 2)[1:-1]
                ax.plot(place + spread, own, "o", color=COLOURS[place % len(COLOURS)])
                ax.hlines(own.mean(), place - 0.25, place + 0.25, color=INK)
            ax.axhline(measures.at[key, "null"], color=GREY, ls="--", lw=1)
            ax.set_xticks(range(len(sizes)), sizes.index)
            ax.set(title=measures.at[key, "measure"], xlim=(-0.6, len(sizes) - 0.4))

    caption = "A dot for each participant, and each group's mean."
    chart = Chart(draw_svg(draw, 1, len(tests)), caption, Table("groups", people))
    results = {"sizes": sizes.to_dict(), "participants": records(people), "tests": records(tests)}
    return Findings(
        statements=[statement],
        warnings=warnings,
        sections=[
            PageSection("Groups", [statement], [chart], [Table("group_tests", tests, _CAPTION)])
        ],
        results={"groups": results},
    )


def _statement(sizes: pd.Series, tests: pd.DataFrame, titles: pd.Series) -> str:
    """Say in a sentence whether the groups differ, by the measure with the smallest p-value."""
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
