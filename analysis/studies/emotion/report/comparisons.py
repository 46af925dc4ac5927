"""The other classifiers and tasks, each under both protocols."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.report.content import Chart, Findings, Section, Table
from flipmark.analysis.report.decoding import METRICS
from flipmark.analysis.report.drawing import BLUE, GREY, ORANGE, draw_svg
from flipmark.analysis.studies.emotion.classifiers import DEFAULT, PAPERS_BEST
from flipmark.analysis.studies.emotion.report.headline import score_words
from flipmark.analysis.studies.emotion.report.scores import (
    confusion_table,
    result_of,
    score_table,
    score_warnings,
)
from flipmark.analysis.studies.emotion.scoring import (
    HONEST,
    PAPER,
    PAPER_HELD_OUT,
    SHUFFLED_PARTS,
    Scored,
)
from flipmark.wording import listed

_PAPERS_PROTOCOL = (
    "This analysis follows Shrivastav, Raghuveer and Shukla (2019), EEG Based Emotional Functional "
    "Classification and Analysis for BCI Applications, Vellore Institute of Technology. "
    "That study classified 2 s windows without overlap, with one "
    "row for each channel, and states no split. That its rows were shuffled is our assumption: "
    f"here each participant's rows are dealt at random into {SHUFFLED_PARTS} parts. A test row "
    "then has the same channel a few seconds earlier or later in the training set, with the same "
    "label. EEG drifts, so a model can recognise the moment instead of the emotion, and nearest "
    "neighbours do that best. The study's 85% came with KNN far ahead of every other model: a "
    "likely sign of this leak, but no proof. Use the optimistic score only to compare with it."
)
_BASELINES = (
    "Where a baseline is one stretch at the start, a score against it shows that the EEG "
    "differed between resting then and viewing pictures later. It cannot show that an emotion "
    "made the difference: the pictures' light, eye movements and time all differ too. Eyes open "
    "is the comparison to read. The study used eyes closed, whose alpha alone tells it from any "
    "picture; those rows are there to compare with it."
)
_SHOWN = ["held_out", "score", "low", "high", "p_value", "accuracy", "precision", "recall", "f1"]


def comparison_findings(scores: Sequence[Scored]) -> Findings:
    results = [result_of(each) for each in scores]
    table, main = score_table(results), scores[0].task.name
    of_main = table[table["task"] == main]
    honest = [each for each in scores if each.task is scores[0].task and each.protocol == HONEST]
    described = [f"{s.model} ({s.evaluation.decoder.description})" for s in honest if s.evaluation]
    methods = [f"Beside the default were scored {listed(described[1:], 12)}."] * (
        len(described) > 1
    )
    methods.append(
        "For comparison, rows of one channel and window were also split at random within "
        "participants, which is optimistic."
    )
    files = [Table("scores", table), Table("confusions", confusion_table(results))]
    sections = [
        Section(
            "The honest score and the paper's",
            [_PAPERS_PROTOCOL, *_leak(scores)],
            [_chart(of_main)] if len(of_main) else [],
            [*files, *_classifier_table(of_main)],
        ),
        *_task_sections(scores, table),
    ]
    of_task = [each for each in results if each["task"] == main]
    paper = next(e for e in of_task if (e["protocol"], e["model"]) == (PAPER, PAPERS_BEST))
    decoders = {
        each["model"]: each | {"default": each["model"] == DEFAULT}
        for each in of_task
        if each["protocol"] == HONEST and each["score"] is not None
    }
    return Findings(
        warnings=score_warnings(scores),
        sections=sections,
        methods=methods,
        results={"paper_protocol": paper, "decoders": decoders, "scores": results},
    )


def _leak(scores: Sequence[Scored]) -> list[str]:
    found = {
        each.protocol: each.evaluation
        for each in scores
        if each.task is scores[0].task and each.model == PAPERS_BEST and each.evaluation
    }
    if not {PAPER, PAPER_HELD_OUT} <= set(found):
        return []
    return [
        f"Here KNN on those rows has {score_words(found[PAPER])} when they are shuffled, and "
        f"{found[PAPER_HELD_OUT].score:.2f} on the folds of the honest score (chance "
        f"{found[PAPER].chance:.2f}). Only the split differs between these two. The default "
        "can score higher than either, since it sees all the channels of a window together."
    ]


def _classifier_table(rows: pd.DataFrame) -> list[Table]:
    caption = (
        "Precision, recall and F1 are means over the classes. The default stays the result "
        "whichever scores highest: the best of several scores on the same data is too high."
    )
    return [Table("decoders", _shown(rows, ["model", "protocol"]), caption)] if len(rows) else []


def _task_sections(scores: Sequence[Scored], table: pd.DataFrame) -> list[Section]:
    defaults = [each for each in scores[1:] if (each.model, each.protocol) == (DEFAULT, HONEST)]
    is_shown = (table["model"] == DEFAULT) | (table["protocol"] == PAPER)
    sections = []
    for title, name, has_baseline in (
        ("Other tasks", "other_tasks", False),
        ("Against the baseline", "baseline_tasks", True),
    ):
        own = [each for each in defaults if bool(each.task.baseline) == has_baseline]
        paragraphs = [_BASELINES] if has_baseline else []
        for why in dict.fromkeys(each.why_none for each in own if each.why_none):
            names = (f"'{each.task.name}'" for each in own if each.why_none == why)
            paragraphs.append(f"There is no honest score for {listed(names)}: {why}.")
        rows = table[is_shown & table["task"].isin([each.task.name for each in own])]
        caption = (
            f"The default ({DEFAULT}) honestly, and {PAPERS_BEST} under the paper's protocol. The "
            "score is AUC for two classes, else balanced accuracy. scores.csv has every model."
        )
        tables = [Table(name, _shown(rows, ["task", "protocol"]), caption)] if len(rows) else []
        sections += [Section(title, paragraphs, tables=tables)] if own else []
    return sections


def _shown(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return rows[[*keys, *_SHOWN]].replace({"protocol": {PAPER: "paper (optimistic)"}})


def _chart(rows: pd.DataFrame) -> Chart:
    models = list(rows["model"].unique())
    styles = {
        HONEST: (-0.12, BLUE, BLUE, "honest"),
        PAPER: (0.12, ORANGE, ORANGE, "the paper's protocol (optimistic)"),
        PAPER_HELD_OUT: (0.12, ORANGE, "white", "the paper's rows, on the honest folds"),
    }

    def draw(axes: Any) -> None:
        ax = axes[0, 0]
        ax.axhline(rows["chance"].iloc[0], color=GREY, ls="--", lw=1)
        for protocol, own in rows.groupby("protocol", sort=False):
            shift, colour, face, label = styles[protocol]
            at = own["model"].map(models.index) + shift
            ax.vlines(at, own["low"], own["high"], colors=colour)
            ax.plot(at, own["score"], "o", color=colour, mfc=face, label=label)
        names = [f"{m}\n(default)" if m == DEFAULT else m.replace("-", "-\n") for m in models]
        ax.set_xticks(range(len(models)), names)
        ax.set(ylabel=METRICS[rows["metric"].iloc[0]], ylim=(0, 1.03))
        ax.set_xlim(-0.5, len(models) - 0.5)
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 0.98), ncols=3)

    caption = "Each classifier on the main task, with 95% intervals. Dashed: chance."
    return Chart(draw_svg(draw, 1, 1, row_in=2.8), caption, _classifier_table(rows)[0])
