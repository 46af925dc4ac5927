"""Draws how much of each channel was replaced, and why epochs were rejected."""

from textwrap import fill
from typing import Any

from flipmark.analysis.measures.cleaning import REJECTED, REPAIRED, THROUGHOUT, CleaningCounts
from flipmark.analysis.report.content import Chart, Table
from flipmark.analysis.report.drawing import BLUE, GREY, ORANGE, draw_svg

_MOST_CHANNELS_DRAWN = 20


def removal_chart(counts: CleaningCounts) -> Chart:
    """Draw the share of epochs that the cleaning changed, by channel and by reason."""
    percent = counts.epochs.set_index(["what", "channel_or_reason"])["epochs_percent"]
    replaced, rejected = percent[THROUGHOUT] + percent[REPAIRED], percent.get(REJECTED, {})
    worst = replaced.round(9).nlargest(_MOST_CHANNELS_DRAWN)  # Rounding keeps ties in order.
    drawn = [channel for channel in replaced.index if channel in worst]

    def draw(axes: Any) -> None:
        """Draw the worst channels on the left, and the reasons for rejection on the right."""
        (left, right), throughout = axes[0], percent[THROUGHOUT][drawn]
        left.bar(drawn, throughout, color=ORANGE, label=THROUGHOUT)
        left.bar(drawn, percent[REPAIRED][drawn], bottom=throughout, color=BLUE, label=REPAIRED)
        left.set(title="Channels", ylabel="Epochs (%)", ylim=(0, 1.2 * max(1.0, worst.max())))
        left.tick_params("x", labelrotation=90 if len(drawn) > 8 else 0)
        left.legend(ncols=2, loc="upper center", borderaxespad=0)
        shares = {fill(why, 12): share for why, share in rejected.items()}
        right.bar(list(shares), list(shares.values()), 0.6, color=GREY)
        right.set(title="Rejected epochs, by reason", ylabel="Epochs (%)")
        right.set_xlim(-0.6, max(len(shares), 3) - 0.4)
        right.set_ylim(0, 1.2 * max([1, *shares.values()]))
        if not shares:
            right.set_xticks([])
            right.text(0.5, 0.5, "None", ha="center", color=GREY, transform=right.transAxes)

    caption = "What the cleaning replaced or rejected. An epoch can have several reasons."
    if len(drawn) < len(replaced):
        caption += f" The {len(drawn)} worst channels are drawn."
    return Chart(draw_svg(draw, 1, 2, row_in=2.8), caption, Table("cleaning_counts", counts.epochs))
