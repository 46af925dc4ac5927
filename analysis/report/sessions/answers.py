"""Words what the participant answered: keys, counts of targets, ratings and other questions."""

from collections.abc import Sequence
from typing import Any

from flipmark.analysis.measures.behaviour import ReportedCounts, session_answers, trial_responses
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.report.content import Chart, Check, Findings, PageSection, Table
from flipmark.analysis.report.drawing import GREY, ORANGE, draw_svg
from flipmark.analysis.report.sessions.ratings import rating_findings

# Counts that are further off than this, on average, suggest that the task was not followed.
_TOLERATED_ERROR_SHARE = 0.25


def answer_findings(recordings: Sequence[Recording]) -> Findings:
    """Make a section for each kind of answer that the runs hold."""
    answers = session_answers(recordings)
    findings = _count_findings(answers.counts) if answers.counts else Findings()
    if len(responses := trial_responses(recordings)):
        caption = "The keys, by the label of each marked screen. The median leaves out wrong keys."
        findings.sections.append(
            PageSection("Responses", tables=[Table("responses", responses, caption)])
        )
        known = responses.astype(object).where(responses.notna(), None)
        findings.results["responses"] = known.set_index("label").to_dict("index")
    if len(answers.others):
        table = Table("answers", answers.others, "The answers to the experiment's questions.")
        findings.sections.append(PageSection("Questions", tables=[table]))
    ratings = rating_findings(answers.ratings) if answers.ratings else Findings()
    return Findings.joined(findings, ratings)


def _count_findings(counts: ReportedCounts) -> Findings:
    """Say how well the targets were counted, and judge by that whether the task was followed."""
    rows, error = counts.rows, counts.mean_error
    true, reported = rows["true_count"].astype(float), rows["reported_count"]
    text = f"{counts.correct} of {len(rows)} counts were right"
    text += "." if counts.correct == len(rows) else f"; the mean error was {error:.1f}."

    def draw(axes: Any) -> None:
        """Draw a bar for each true count, and a dot for the reported one."""
        ax, places = axes[0, 0], range(1, len(rows) + 1)
        ax.bar(places, true, 0.6, color=GREY, alpha=0.4, label="true")
        ax.plot(places, reported, "o", color=ORANGE, label="reported")
        ax.set(xlabel="Sequence, in the order shown", ylabel="Targets")
        ax.set_ylim(0, 1.6 * max(1, true.max(), reported.fillna(0).max()))
        ax.locator_params(integer=True)
        ax.legend(loc="upper right", ncols=2)

    caption = (
        "The number of targets that was reported after each sequence, against the true number."
    )
    chart = Chart(draw_svg(draw, 1, 1, row_in=1.9), caption, Table("counts", rows))
    return Findings(
        checks=[Check("Counting", bool(error <= _TOLERATED_ERROR_SHARE * true.mean()), text)],
        sections=[PageSection("Reported against true counts", [text], [chart])],
        results={
            "counts": {"sequences": len(rows), "correct": counts.correct, "mean_error": error}
        },
    )
