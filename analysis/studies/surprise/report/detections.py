"""Hits, false alarms and delays, for the analysis and for `rank`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.report.content import Chart, Findings, Section, Table
from flipmark.analysis.report.drawing import BLUE, COLOURS, GREY, INK, ORANGE, draw_svg
from flipmark.analysis.studies.surprise.detection.outcomes import HIT_WITHIN_S, Outcome
from flipmark.analysis.studies.surprise.detection.stream import QUIET_S
from flipmark.analysis.studies.surprise.report.frames import stacked
from flipmark.wording import counted

_MOST_DRAWN = 12
RULE = (
    f"Every sample was scored from the window that ended with it. A detection was the first score "
    f"to reach the threshold after {QUIET_S:g} s below it; it was a hit within {HIT_WITHIN_S:g} s "
    "after a surprise, and else a false alarm."
)


def detection_statement(found: Mapping[str, Any]) -> str:
    """Of an `outcomes.summary` with at least one surprise."""
    low, high = found["hit_rate_interval"]
    text = (
        f"{found['hits']} of {counted(found['surprises'], 'surprise')} "
        f"{'was' if found['hits'] == 1 else 'were'} caught within "
        f"{HIT_WITHIN_S:g} s ({found['hit_rate']:.0%}; 95% interval {low:.0%} to {high:.0%})"
    )
    if found["hits"]:
        text += f", after a median of {found['median_delay_s']:.2f} s"
    if found["minutes"]:
        low, high = found["false_alarms_per_min_interval"]
        text += (
            f", with {counted(found['false_alarms'], 'false alarm')} in {found['minutes']:.1f} min "
            f"({found['false_alarms_per_min']:.2f} a minute; {low:.2f} to {high:.2f})"
        )
    return f"{text}."


def detection_findings(outcomes: Sequence[Outcome], title: str) -> Findings:
    viewings = [each.viewed for each in outcomes]
    scores = Table("frame_scores", stacked(viewings, [each.frames() for each in outcomes]))
    rows = stacked(viewings, list(map(_viewing_row, outcomes)))
    counts = ["viewings", "surprises", "hits", "false_alarms"]
    clips = rows.assign(viewings=1).groupby("clip", as_index=False)[counts].sum()
    tables = [
        Table("clips", clips, "Each clip, over all its viewings."),
        Table("viewings", rows),
        Table("surprises", stacked(viewings, list(map(_surprise_rows, outcomes)))),
        Table("detections", stacked(viewings, list(map(_detection_rows, outcomes)))),
    ]
    return Findings(sections=[Section(title, [RULE], [_chart(outcomes, scores)], tables)])


def _viewing_row(outcome: Outcome) -> pd.DataFrame:
    row = {
        "participant": outcome.viewed.participant,
        "file": outcome.viewed.file.name,
        "surprises": len(outcome.delays_s),
        "hits": int(np.isfinite(outcome.delays_s).sum()),
        "false_alarms": len(outcome.false_alarms_s),
        "threshold": outcome.threshold,
    }
    return pd.DataFrame([row])


def _moments(outcome: Outcome, onsets_s: Any) -> pd.DataFrame:
    viewing = outcome.viewed.viewing
    rows = (np.searchsorted(viewing.onsets_s, onsets_s, side="right") - 1).clip(0)
    moments = {"frame": viewing.frames[rows], "clip_time_s": viewing.clip_times_s[rows]}
    return pd.DataFrame(moments | {"onset_s": onsets_s})


def _surprise_rows(outcome: Outcome) -> pd.DataFrame:
    rows = _moments(outcome, outcome.viewed.surprises_s)
    return rows.assign(hit=np.isfinite(outcome.delays_s), delay_s=outcome.delays_s)


def _detection_rows(outcome: Outcome) -> pd.DataFrame:
    is_hit = ~np.isin(outcome.detections_s, outcome.false_alarms_s)
    return _moments(outcome, outcome.detections_s).assign(hit=is_hit)


def _chart(outcomes: Sequence[Outcome], table: Table) -> Chart:
    drawn = outcomes[:_MOST_DRAWN]
    columns = min(len(drawn), 2 if len(drawn) < 5 else 3)
    rows = -(-len(drawn) // columns)

    def draw(axes: Any) -> None:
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
