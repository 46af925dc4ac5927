"""What the participant answered: reported against true counts, ratings, and other questions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.reading.recording import UNNAMED_PARTICIPANT, Recording
from flipmark.analysis.report.content import Chart, Check, Findings, Section, Table
from flipmark.analysis.report.drawing import GREY, ORANGE, draw_svg
from flipmark.analysis.report.sessions.ratings import rating_findings

# Counts that are further off than this, on average, suggest that the task was not followed.
_TOLERATED_ERROR_SHARE = 0.25


def answer_findings(recordings: Sequence[Recording]) -> Findings:
    answers = pd.concat(
        [
            each.answers.assign(
                run=run, participant=each.runs[0].participant or UNNAMED_PARTICIPANT
            )
            for run, each in enumerate(recordings, start=1)
        ],
        ignore_index=True,
    )
    answers = answers[
        ~answers["practice"] & answers["valid"] & ~answers["kind"].isin(["key", "moment"])
    ]
    is_rating = answers["kind"] == "rating"
    ratings, answers = rating_findings(answers[is_rating]), answers[~is_rating]
    is_count = (answers["kind"] == "count") & answers["true_count"].notna()
    findings = _count_findings(answers[is_count]) if is_count.any() else Findings()
    if not is_count.all():
        rows = answers.loc[~is_count, ["participant", "run", "name", "answer"]]
        table = Table("answers", rows, "The answers to the experiment's questions.")
        findings.sections.append(Section("Questions", tables=[table]))
    return Findings.joined(findings, ratings)


def _count_findings(answers: pd.DataFrame) -> Findings:
    reported = pd.to_numeric(answers["answer"], errors="coerce").astype(float)
    counts = answers[["run", "sequence", "true_count"]].assign(reported_count=reported)
    true = counts["true_count"].astype(float)
    errors = (reported.fillna(0) - true).abs()
    exact = int((reported == true).sum())
    text = f"{exact} of {len(counts)} counts were right"
    text += "." if exact == len(counts) else f"; the mean error was {errors.mean():.1f}."

    def draw(axes: Any) -> None:
        ax, places = axes[0, 0], np.arange(1, len(counts) + 1)
        ax.bar(places, true, 0.6, color=GREY, alpha=0.4, label="true")
        ax.plot(places, reported, "o", color=ORANGE, label="reported")
        ax.set(xlabel="Sequence, in the order shown", ylabel="Targets")
        ax.set_ylim(0, 1.6 * max(1, true.max(), reported.fillna(0).max()))
        ax.locator_params(integer=True)
        ax.legend(loc="upper right", ncols=2)

    chart = Chart(
        draw_svg(draw, 1, 1, row_in=1.9),
        "The number of targets that was reported after each sequence, against the true number.",
        Table("counts", counts),
    )
    attended = bool(errors.sum() <= _TOLERATED_ERROR_SHARE * true.sum())
    summary = {"sequences": len(counts), "correct": exact, "mean_error": float(errors.mean())}
    return Findings(
        checks=[Check("Counting", attended, text)],
        sections=[Section("Reported against true counts", [text], [chart])],
        results={"counts": summary},
    )
