"""How much of each channel was replaced, and why epochs were rejected."""

from collections import Counter
from collections.abc import Sequence
from textwrap import fill
from typing import Any

import pandas as pd

from flipmark.analysis.processing.faster.log import CleaningLog
from flipmark.analysis.report.content import Chart, Table
from flipmark.analysis.report.drawing import BLUE, GREY, ORANGE, draw_svg

_MOST_CHANNELS_DRAWN = 20
_THROUGHOUT, _SINGLE, _REJECTED = "bad throughout a run", "repaired in single epochs", "rejected"


def removal_chart(logs: Sequence[CleaningLog]) -> Chart:
    total = sum(log.n_epochs for log in logs)
    channels = list(dict.fromkeys(channel for log in logs for channel in log.channels))
    throughout = {c: sum(log.n_epochs for log in logs if c in log.bad_channels) for c in channels}
    single = Counter(channel for log in logs for _, channel in log.repairs)
    reasons = Counter(why for log in logs for whys in log.bad_epochs.values() for why in whys)
    worst = sorted(channels, key=lambda c: -throughout[c] - single[c])[:_MOST_CHANNELS_DRAWN]
    drawn = [channel for channel in channels if channel in worst]

    def draw(axes: Any) -> None:
        left, right = axes[0]
        below = [100 * throughout[channel] / total for channel in drawn]
        above = [100 * single[channel] / total for channel in drawn]
        left.bar(drawn, below, color=ORANGE, label=_THROUGHOUT)
        left.bar(drawn, above, bottom=below, color=BLUE, label=_SINGLE)
        top = max(1.0, *(a + b for a, b in zip(above, below, strict=True)))
        left.set(title="Channels", ylabel="Epochs (%)", ylim=(0, 1.2 * top))
        left.tick_params("x", labelrotation=90 if len(drawn) > 8 else 0)
        left.legend(ncols=2, loc="upper center", borderaxespad=0)
        shares = {fill(why, 12): 100 * n / total for why, n in reasons.items()}
        names = sorted(shares, key=lambda name: -shares[name])
        right.bar(names, [shares[name] for name in names], 0.6, color=GREY)
        right.set(title="Rejected epochs, by reason", ylabel="Epochs (%)")
        right.set(xlim=(-0.6, max(len(names), 3) - 0.4), ylim=(0, 1.2 * max([1, *shares.values()])))
        if not names:
            right.set_xticks([])
            right.text(0.5, 0.5, "None", ha="center", color=GREY, transform=right.transAxes)

    rows = pd.DataFrame(
        [(_THROUGHOUT, channel, throughout[channel]) for channel in channels]
        + [(_SINGLE, channel, single[channel]) for channel in channels]
        + [(_REJECTED, why, count) for why, count in reasons.most_common()],
        columns=["what", "channel_or_reason", "epochs"],
    )
    caption = "What the cleaning replaced or rejected. An epoch can have several reasons."
    if len(drawn) < len(channels):
        caption += f" The {len(drawn)} worst channels are drawn."
    table = Table("cleaning_counts", rows.assign(epochs_percent=100 * rows["epochs"] / total))
    return Chart(draw_svg(draw, 1, 2, row_in=2.8), caption, table)
