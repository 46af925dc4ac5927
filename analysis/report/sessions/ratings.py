"""Words how the pictures were rated, and whether they evoked what their labels name."""

import math
from typing import Any

from flipmark.analysis.measures.behaviour import NEGATIVE, POSITIVE, PictureRatings
from flipmark.analysis.report.content import Chart, Check, Findings, PageSection, Table
from flipmark.analysis.report.drawing import BLUE, GREY, draw_svg
from flipmark.analysis.report.records import records

_LEAST_VALENCE_GAP = 1.0  # In points of the scale.


def rating_findings(ratings: PictureRatings) -> Findings:
    """Make the section on the ratings, with a chart of each label's mean on each scale."""
    scales = list(ratings.rows["scale"].unique())

    def draw(axes: Any) -> None:
        """Draw a panel for each scale, with a bar for each label and a dot for each participant."""
        for ax, scale in zip(axes[0], scales, strict=True):
            means = ratings.by_label.loc[scale, "mean"]
            ax.bar(range(len(means)), means - 5, 0.6, bottom=5, color=BLUE, alpha=0.35)
            ax.plot(ratings.by_participant[scale].unstack().to_numpy(), "o", color=BLUE, ms=3.5)
            ax.axhline(5, color=GREY, lw=1)
            ax.set_xticks(range(len(means)), means.index)
            ax.set(title=scale.capitalize(), ylabel="Rating (1 to 9)", ylim=(0.7, 9.3))

    caption = "Mean ratings from the middle of the scale. Each dot is one participant's mean."
    table = Table("ratings_by_label", ratings.by_label.reset_index())
    checks = _manipulation_check(ratings)
    chart = Chart(draw_svg(draw, 1, len(scales), row_in=2.2), caption, table)
    texts = [check.text for check in checks]
    section = PageSection("Ratings", texts, [chart], [Table("ratings", ratings.rows)])
    return Findings(checks=checks, sections=[section], results={"ratings": records(table.rows)})


def _manipulation_check(ratings: PictureRatings) -> list[Check]:
    """Check that positive pictures were rated above negative ones, if both kinds were rated."""
    positive, negative = ratings.mean_valence(POSITIVE), ratings.mean_valence(NEGATIVE)
    if math.isnan(positive - negative):
        return []
    passed = bool(positive - negative >= _LEAST_VALENCE_GAP)
    text = f"Positive pictures had a mean valence of {positive:.1f}, negative ones {negative:.1f}"
    text += "." if passed else ": they may not have evoked the emotions that their labels name."
    return [Check("Ratings", passed, text)]
