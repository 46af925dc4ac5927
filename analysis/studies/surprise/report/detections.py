"""Reports hits, false alarms and delays, for the analysis and for `rank`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.report.content import Chart, Findings, PageSection, Table
from flipmark.analysis.report.drawing import BLUE, COLOURS, GREY, INK, ORANGE, draw_svg
from flipmark.analysis.studies.surprise.detection.outcomes import (
    HIT_WITHIN_S,
    DetectionScore,
    ScoredViewing,
)
from flipmark.analysis.studies.surprise.detection.stream import QUIET_S
from flipmark.analysis.studies.surprise.viewed import ViewingEeg, stacked
from flipmark.wording import counted

_MOST_DRAWN = 12
RULE = (
    f"Every sample was scored from the window that ended with it. A detection was the first score "
    f"to reach the threshold after {QUIET_S:g} s below it; it was a hit within {HIT_WITHIN_S:g} s "
    "after a surprise, and else a false alarm."
)


def detection_statement(found: DetectionScore) -> str:
    """Say in one sentence how many of one or more surprises were caught, and at what cost."""
    low, high = found.hit_rate_interval or (0, 1)
    text = (
        f"{found.hits} of {counted(found.surprises, 'surprise')} "
        f"{'was' if found.hits == 1 else 'were'} caught within "
        f"{HIT_WITHIN_S:g} s ({found.hit_rate:.0%}; 95% interval {low:.0%} to {high:.0%})"
    )
    if found.hits:
        text += f", after a median of {found.median_delay_s:.2f} s"
    if interval := found.false_alarms_per_min_interval:
        text += (
            f", with {counted(found.false_alarms, 'false alarm')} in {found.minutes:.1f} min "
            f"({found.false_alarms_per_min:.2f} a minute; {interval[0]:.2f} to {interval[1]:.2f})"
        )
    return f"{text}."


def detection_findings(outcomes: Sequence[ScoredViewing], title: str) -> Findings:
    """Make the section that draws the scores, and tabulates the hits and false alarms."""
    viewings, own = [each.viewed for each in outcomes], [_tables(each) for each in outcomes]
    tables = {name: Table(name, stacked(viewings, [each[name] for each in own])) for name in own[0]}
    chart, rows = _chart(outcomes, tables.pop("frame_scores")), tables["viewings"].rows
    counts = ["viewings", "surprises", "hits", "false_alarms"]
    sums = rows.assign(viewings=1).groupby("clip", as_index=False)[counts].sum()
    clips = Table("clips", sums, "Each clip, over all its viewings.")
    return Findings(sections=[PageSection(title, [RULE], [chart], [clips, *tables.values()])])


def _tables(outcome: ScoredViewing) -> dict[str, pd.DataFrame]:
    """Make one viewing's rows of each CSV table, by the table's name."""
    viewed, delays_s, detections_s = outcome.viewed, outcome.delays_s, outcome.detections_s
    is_caught, is_hit = np.isfinite(delays_s), ~np.isin(detections_s, outcome.false_alarms_s)
    row = {
        "participant": viewed.participant,
        "file": viewed.file.name,
        "surprises": len(delays_s),
        "hits": int(is_caught.sum()),
        "false_alarms": len(outcome.false_alarms_s),
        "threshold": outcome.threshold,
    }
    return {
        "frame_scores": outcome.frames(),
        "viewings": pd.DataFrame([row]),
        "surprises": _frames_at(viewed, viewed.surprises_s).assign(hit=is_caught, delay_s=delays_s),
        "detections": _frames_at(viewed, detections_s).assign(hit=is_hit),
    }


def _frames_at(viewed: ViewingEeg, onsets_s: Any) -> pd.DataFrame:
    """Tabulate the frame that was on the screen at each of some times."""
    viewing = viewed.viewing
    rows = (np.searchsorted(viewing.onsets_s, onsets_s, side="right") - 1).clip(0)
    moments = {"frame": viewing.frames[rows], "clip_time_s": viewing.clip_times_s[rows]}
    return pd.DataFrame(moments | {"onset_s": onsets_s})


def _chart(outcomes: Sequence[ScoredViewing], table: Table) -> Chart:
    """Draw the scores of the first viewings, with their surprises and detections."""
    drawn = outcomes[:_MOST_DRAWN]
    columns = min(len(drawn), 2 if len(drawn) < 5 else 3)
    rows = -(-len(drawn) // columns)

    def draw(axes: Any) -> None:
        """Plot each viewing in a panel of its own."""
        for number, (ax, each) in enumerate(zip(axes.flat, drawn, strict=False), start=1):
            frames, start_s = each.frames(), each.viewed.span_s[0]
            ax.plot(frames["onset_s"] - start_s, frames["score"], color=BLUE, lw=0.8)
            ax.axhline(each.threshold, color=GREY, lw=1)
            for onset_s in each.viewed.surprises_s:
                ax.axvline(onset_s - start_s, color=INK, ls="--", lw=1)
            for at_s in each.detections_s:
                mark, colour = ("X", ORANGE) if at_s in each.false_alarms_s else ("o", COLOURS[2])
                ax.plot(at_s - start_s, each.threshold, mark, color=colour, ms=7)
            ax.set_title(f"{number}: {each.viewed.viewing.clip}", loc="left", pad=2)
            ax.set_xlabel("Time in the clip (s)" * (number > len(drawn) - columns))
        for ax in axes[:, 0]:
            ax.set_ylabel("Score (SD)")
        for ax in axes.flat[len(drawn) :]:
            ax.set_visible(False)

    which = f" The first {len(drawn)} of {len(outcomes)} viewings." * (len(outcomes) > len(drawn))
    caption = (
        "The score at each frame. Grey: the threshold. Dashed: surprises. Dots: hits. Crosses: "
        f"detections with no annotated surprise just before them.{which}"
    )
    return Chart(draw_svg(draw, rows, columns, row_in=1.9), caption, table)
