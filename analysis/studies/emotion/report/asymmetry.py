"""Frontal alpha asymmetry for each label."""

from typing import Any

import pandas as pd
from scipy import stats

from flipmark.analysis.report.content import Chart, Findings, Section, Table
from flipmark.analysis.report.drawing import BLUE, GREY, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.report.sessions.ratings import NEGATIVE, POSITIVE
from flipmark.analysis.studies.emotion.cohort import Cohort
from flipmark.analysis.studies.emotion.windows import EYES_CLOSED
from flipmark.wording import listed, p_text

_USUAL_PAIR = "F4_F3_alpha_asymmetry"
_FEWEST_PEOPLE_TESTED = 3


def asymmetry_findings(cohort: Cohort, labels: pd.Series) -> Findings:
    """`labels` are of the cohort's windows; missing where one has none."""
    pairs = cohort.features.asymmetry
    if not len(pairs.columns) or labels.isna().all():
        return Findings()
    pairs = pairs[[_USUAL_PAIR]] if _USUAL_PAIR in pairs else pairs
    names = listed(" − ".join(name.split("_")[:2]) for name in pairs)
    rows = cohort.windows[["participant"]].assign(label=labels, asymmetry=pairs.mean(axis=1))
    people = rows[labels != EYES_CLOSED].groupby(["participant", "label"])["asymmetry"].mean()
    if people.empty:
        return Findings()
    wide = people.astype(float).unstack()
    paragraphs = [
        f"The natural logarithm of alpha power, right minus left ({names}). Higher values are "
        "read as more activity on the left, which is said to go with approach and pleasant feeling."
    ]
    results: dict[str, Any] = {"by_label": records(wide.mean().rename("mean").reset_index())}
    positive, negative = (
        wide.loc[:, wide.columns.str.lower().isin([*side, rated])].mean(axis=1)
        for side, rated in ((POSITIVE, "high valence"), (NEGATIVE, "low valence"))
    )
    differences = (positive - negative).dropna()
    if len(differences) >= _FEWEST_PEOPLE_TESTED and differences.std() > 0:
        test = stats.ttest_1samp(differences, 0)
        low, high = test.confidence_interval()
        text = (
            f"Positive minus negative: {differences.mean():+.2f} (95% interval {low:+.2f} to "
            f"{high:+.2f}; paired t-test over {len(differences)} participants, "
            f"{p_text(test.pvalue)})."
        )
        paragraphs.append(text)
        results |= {"positive_minus_negative": differences.mean(), "p_value": float(test.pvalue)}

    def draw(axes: Any) -> None:
        ax = axes[0, 0]
        ax.plot(wide.to_numpy().T, "o-", color=GREY, lw=0.6, ms=3, alpha=0.6)
        ax.plot(wide.mean().to_numpy(), "o", color=BLUE, ms=8)
        ax.set_xticks(range(wide.shape[1]), wide.columns)
        ax.set(ylabel="ln right − ln left", xlim=(-0.5, wide.shape[1] - 0.5))

    caption = "Grey: each participant's mean. Blue: the mean of those."
    chart = Chart(draw_svg(draw, 1, 1, 2.2), caption, Table("asymmetry", people.reset_index()))
    return Findings(
        sections=[Section("Frontal alpha asymmetry", paragraphs, [chart])],
        results={"asymmetry": results},
    )
