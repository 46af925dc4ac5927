"""How the pictures were rated, by their label: did they evoke what they were meant to?"""

from typing import Any

import pandas as pd

from flipmark.analysis.report.content import Chart, Check, Findings, Section, Table
from flipmark.analysis.report.drawing import BLUE, GREY, draw_svg
from flipmark.analysis.report.records import records

POSITIVE, NEGATIVE = ("calm", "happy"), ("disgust", "sad")

_LEAST_VALENCE_GAP = 1.0  # In points of the scale.
_COLUMNS = ["participant", "run", "sequence", "position", "stimulus", "label", "name", "rating"]


def rating_findings(answers: pd.DataFrame) -> Findings:
    """`answers` are the ratings of all runs, with a column `participant`."""
    ratings = answers.assign(
        rating=pd.to_numeric(answers["answer"], errors="coerce"),
        label=answers["label"].fillna("all"),
    )[_COLUMNS].dropna(subset="rating")
    if ratings.empty:
        return Findings()
    ratings = ratings.rename(columns={"name": "scale"})
    people = ratings.groupby(["scale", "label", "participant"])["rating"].mean()
    summary = ratings.groupby(["scale", "label"])["rating"].agg(
        ratings="size", mean="mean", sd="std"
    )
    scales = list(ratings["scale"].unique())

    def draw(axes: Any) -> None:
        for ax, scale in zip(axes[0], scales, strict=True):
            means, own = summary.loc[scale, "mean"], people[scale].unstack()
            ax.bar(range(len(means)), means - 5, 0.6, bottom=5, color=BLUE, alpha=0.35)
            ax.plot(own.to_numpy(), "o", color=BLUE, ms=3.5)
            ax.axhline(5, color=GREY, lw=1)
            ax.set_xticks(range(len(means)), means.index)
            ax.set(title=scale.capitalize(), ylabel="Rating (1 to 9)", ylim=(0.7, 9.3))

    caption = "Mean ratings from the middle of the scale. Each dot is one participant's mean."
    table = Table("ratings_by_label", summary.reset_index())
    checks = _manipulation_check(summary["mean"])
    chart = Chart(draw_svg(draw, 1, len(scales), row_in=2.2), caption, table)
    return Findings(
        checks=checks,
        sections=[
            Section("Ratings", [each.text for each in checks], [chart], [Table("ratings", ratings)])
        ],
        results={"ratings": records(table.rows)},
    )


def _manipulation_check(means: pd.Series) -> list[Check]:
    valence = means.get("valence", pd.Series(dtype=float)).rename(str.lower)
    positive, negative = (valence[valence.index.isin(side)].mean() for side in (POSITIVE, NEGATIVE))
    if pd.isna(positive - negative):
        return []
    passed = bool(positive - negative >= _LEAST_VALENCE_GAP)
    text = f"Positive pictures had a mean valence of {positive:.1f}, negative ones {negative:.1f}"
    text += "." if passed else ": they may not have evoked the emotions that their labels name."
    return [Check("Ratings", passed, text)]
