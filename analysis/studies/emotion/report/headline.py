"""Describes the main comparison: the default's honest score, and the shuffled one beside it."""

from dataclasses import replace
from typing import Any

import pandas as pd

from flipmark.analysis.decoding.curves import fold_table
from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.decoding.plans import PARTICIPANT
from flipmark.analysis.report import classification, decoding
from flipmark.analysis.report.comparison import why_optimistic_is_lower
from flipmark.analysis.report.content import Chart, Check, Findings, PageSection, Table
from flipmark.analysis.report.decoding import METRICS
from flipmark.analysis.report.drawing import draw_svg
from flipmark.analysis.statistics.classification import class_metrics
from flipmark.analysis.studies.emotion.classifiers import PAPERS_BEST
from flipmark.analysis.studies.emotion.report.scores import confusion_table, result_of
from flipmark.analysis.studies.emotion.results import EmotionResults
from flipmark.analysis.studies.emotion.scoring import PAPER, EmotionScore
from flipmark.wording import counted, listed


def headline_findings(results: EmotionResults) -> Findings:
    """Give the verdict on the main comparison, with the design's check and the score's tables."""
    honest, paper = results.scores[0], results.main_score(PAPERS_BEST, PAPER)
    assert paper is not None
    subject = f"the blocks of {listed(honest.task.classes)}"
    if results.pooled and results.pooled.is_deap:
        subject = "trials of high and low valence"
    design = Findings(results={"confounded_with_time": bool(results.confound)})
    if results.confound:
        text = (
            f"Emotion and time are confounded: {results.confound}, so drift, drying electrodes or "
            "fatigue could give the same score. Use short counterbalanced blocks, as "
            "emotion-interleaved does."
        )
        design.checks.append(Check("Design", False, text))
    beside = []
    if paper.evaluation:
        lower = honest.evaluation and why_optimistic_is_lower(
            paper.evaluation.score, honest.evaluation.score, is_same_model=False
        )
        beside.append(
            "Optimistic, for comparison only: the protocol of Shrivastav, Raghuveer and Shukla "
            "(2019), which shuffles neighbouring windows into training and test, gives "
            f"{score_words(paper.evaluation)} with its simpler model, which sees one channel at a "
            f"time.{lower or ''}"
        )
    evaluation = honest.evaluation
    if evaluation is None:
        why = f"There is no honest score: {honest.why_none}."
        advice = "Longer sessions with more blocks of each class, or more participants, give one."
        verdict = f"These recordings cannot show whether {subject} can be told apart."
        statements = [f"{why} {advice}", *beside]
        return replace(design, headline=verdict, statements=statements, warnings=[why])

    result, units = result_of(honest), decoding.held_out_units(evaluation)
    how = _fold_words(evaluation)
    warnings = [
        f"Participant {who} has no score: {why}." for who, why in evaluation.left_out.items()
    ]
    if evaluation.why_no_p_value:
        warnings.append(f"The score has no p-value: {evaluation.why_no_p_value}.")
    counts = classification.confusion(evaluation, evaluation.labels)
    by_class = class_metrics(counts)
    by_class.insert(0, "class", honest.task.classes)
    people = pd.Series(evaluation.participant_scores, name="score").rename_axis("participant")
    explanation = (
        f"Each of {counted(counts.sum(), 'window')} was classified by a model that had not seen "
        f"it: whole {units} were held out, in {len(evaluation.folds)} folds, {how}."
    )
    tables = [
        Table("classes", by_class, "The default classifier, class by class."),
        Table("participants", people.reset_index(), "Each participant." if len(people) > 1 else ""),
        Table("folds", fold_table(evaluation)),
        Table("confusion", confusion_table([result, result_of(paper)])),
    ]
    score = decoding.score_with_interval(result, f"on held-out {units}")
    scored = Findings(
        headline=_verdict(evaluation, subject, results.confound),
        statements=[f"The honest score is {score}.{decoding.doubt_about(result)}", *beside],
        lead_charts=[_chart(honest, paper, results.roc)],
        warnings=warnings,
        sections=[PageSection("The main score", [explanation], tables=tables)],
        methods=[
            f"Windows were classified as {listed(honest.task.classes)} by "
            f"{evaluation.decoder.description}, fixed beforehand, with whole {units} held out "
            f"({len(evaluation.folds)} folds, {how}) and scaling inside the training folds. The "
            f"score is the mean {METRICS[evaluation.metric]} over the folds.",
            *decoding.p_value_method(evaluation),
            *["Whole blocks were permuted, within participants."] * bool(evaluation.p_value),
        ],
        results={
            "decoding": result,
            "participants": {who: {"score": score} for who, score in people.items()},
        },
    )
    return Findings.joined(design, scored)


def score_words(evaluation: Evaluation) -> str:
    """Name the metric and give the score, as in "AUC 0.71"."""
    return f"{METRICS[evaluation.metric]} {evaluation.score:.2f}"


def _fold_words(evaluation: Evaluation) -> str:
    """Say, as a clause, how the folds were made."""
    if evaluation.held_out == PARTICIPANT:
        return "since no class has blocks enough within one person to hold one out"
    whose = ", with a model for each participant" if len(evaluation.participant_scores) > 1 else ""
    return f"each with every class{whose}"


def _verdict(evaluation: Evaluation, subject: str, confound: str | None) -> str:
    """Say in one sentence whether `subject` can be told apart."""
    subject = subject[0].upper() + subject[1:]
    if evaluation.p_value is None:
        return f"{subject} were classified, but the score cannot be tested."
    if not evaluation.above_chance:
        return f"{subject} could not be told apart better than chance."
    if confound:
        return "The blocks can be told apart, but by emotion or by time: this design cannot say."
    return f"{subject} can be told apart."


def _chart(honest: EmotionScore, paper: EmotionScore, curves: pd.DataFrame) -> Chart:
    """Chart the honest ROC curves between the two protocols' confusion matrices."""
    panels = (honest, "Honest", "Blues"), (paper, "Shuffled (optimistic)", "Oranges")

    def draw(axes: Any) -> None:
        """Draw the three panels, and leave empty that of a protocol without a score."""
        classification.draw_roc(axes[0, 1], curves)
        axes[0, 1].set_title("Honest ROC")
        for ax, (each, title, colours) in zip(axes[0, ::2], panels, strict=True):
            if each.evaluation:
                counts = classification.confusion(each.evaluation, each.evaluation.labels)
                classification.draw_confusion(ax, counts, honest.task.classes, colours)
                ax.set_title(title)
            else:
                ax.set_axis_off()

    caption = (
        "Left and right (confusion.csv): what each true class was taken for. Middle: each class "
        "against the rest, averaged over the folds. Dashed: chance."
    )
    return Chart(draw_svg(draw, 1, 3, row_in=3.0), caption, Table("roc", curves))
