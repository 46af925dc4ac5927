"""Describes the other classifiers and comparisons, each under both protocols."""

from typing import Any

import pandas as pd

from flipmark.analysis.report.content import Chart, Findings, PageSection, Table
from flipmark.analysis.report.decoding import METRICS
from flipmark.analysis.report.drawing import BLUE, GREY, ORANGE, draw_svg
from flipmark.analysis.studies.emotion.classifiers import DEFAULT, PAPERS_BEST
from flipmark.analysis.studies.emotion.report.headline import score_words
from flipmark.analysis.studies.emotion.report.scores import confusion_table, result_of, score_table
from flipmark.analysis.studies.emotion.results import EmotionResults
from flipmark.analysis.studies.emotion.scoring import HONEST, PAPER, PAPER_HELD_OUT, SHUFFLED_PARTS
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
    "is the comparison to read. Shrivastav et al. used eyes closed, whose alpha alone tells it "
    "from any picture; those rows are there to compare with their study."
)
_CLASSIFIERS = (
    "The protocol 'paper' is the shuffled one, after Shrivastav et al. "
    "Precision, recall and F1 are means over the classes. The default stays the result "
    "whichever scores highest: the best of several scores on the same data is too high."
)
_SHOWN = ["held_out", "score", "low", "high", "p_value", "accuracy", "precision", "recall", "f1"]


def comparison_findings(results: EmotionResults) -> Findings:
    """Set every classifier's honest score beside its score under the shuffled protocol."""
    entries = [result_of(each) for each in results.scores]
    table, main = score_table(entries), results.scores[0].task
    of_main = table[table["task"] == main.name]
    honest = [s.evaluation for s in results.scores if s.task is main and s.protocol == HONEST]
    others = [f"{each.decoder.name} ({each.decoder.description})" for each in honest[1:] if each]
    methods = [f"Beside the default were scored {listed(others, 12)}."] if others else []
    methods.append(
        "For comparison, rows of one channel and window were also split at random within "
        "participants, which is optimistic."
    )
    files = [Table("scores", table), Table("confusions", confusion_table(entries))]
    paragraphs = [_PAPERS_PROTOCOL, *_leak_paragraphs(results)]
    section = PageSection("The honest score and the shuffled one", paragraphs, tables=files)
    if len(of_main):
        section.tables.append(Table("decoders", _shown(of_main, "model"), _CLASSIFIERS))
        section.charts.append(_chart(of_main, section.tables[-1]))
    of_task = [each for each in entries if each["task"] == main.name]
    paper = next(e for e in of_task if (e["protocol"], e["model"]) == (PAPER, PAPERS_BEST))
    decoders = {
        each["model"]: each | {"default": each["model"] == DEFAULT}
        for each in of_task
        if each["protocol"] == HONEST and each["score"] is not None
    }
    return Findings(
        warnings=_warnings(entries),
        sections=[section, *_task_sections(results, table)],
        methods=methods,
        results={"paper_protocol": paper, "decoders": decoders, "scores": entries},
    )


def _warnings(entries: list[dict[str, Any]]) -> list[str]:
    """Warn of classifiers that predict one class, and of those without an honest score.

    The default's missing scores are left out, since the report explains them in their place.
    """
    warnings = []
    for each in entries:
        how = f"On '{each['task']}' ({each['protocol']}), {each['model']}"
        if each.get("predicts_one_class"):
            warnings.append(
                f"{how} predicts one class for everything in a fold: its accuracy shows no skill."
            )
        elif each["score"] is None and each["protocol"] == HONEST and each["model"] != DEFAULT:
            warnings.append(f"{how} has no score: {each['why_none']}.")
    return warnings


def _leak_paragraphs(results: EmotionResults) -> list[str]:
    """Compare KNN on shuffled rows with KNN on the honest folds, if both have a score."""
    scores = (results.main_score(PAPERS_BEST, protocol) for protocol in (PAPER, PAPER_HELD_OUT))
    shuffled, held_out = (each.evaluation if each else None for each in scores)
    if not (shuffled and held_out):
        return []
    return [
        f"Here KNN on those rows has {score_words(shuffled)} when they are shuffled, and "
        f"{held_out.score:.2f} on the folds of the honest score (chance "
        f"{shuffled.chance:.2f}). Only the split differs between these two. The default "
        "can score higher than either, since it sees all the channels of a window together."
    ]


def _task_sections(results: EmotionResults, table: pd.DataFrame) -> list[PageSection]:
    """Make a section for the comparisons with a baseline, and one for the remaining ones."""
    defaults = [s for s in results.scores[1:] if (s.model, s.protocol) == (DEFAULT, HONEST)]
    is_shown = (table["model"] == DEFAULT) | (table["protocol"] == PAPER)
    sections = []
    for title, name, has_baseline in (
        ("Other comparisons", "other_tasks", False),
        ("Against the baseline", "baseline_tasks", True),
    ):
        own = [each for each in defaults if bool(each.task.baseline) == has_baseline]
        paragraphs = [_BASELINES] if has_baseline else []
        for why in dict.fromkeys(each.why_none for each in own if each.why_none):
            names = (f"'{each.task.name}'" for each in own if each.why_none == why)
            paragraphs.append(f"There is no honest score for {listed(names)}: {why}.")
        rows = table[is_shown & table["task"].isin([each.task.name for each in own])]
        caption = (
            f"Each comparison ('task'): the default ({DEFAULT}) honestly, and {PAPERS_BEST} on "
            "shuffled rows ('paper'). The score is AUC for two classes, else balanced accuracy. "
            "scores.csv has every model."
        )
        tables = [Table(name, _shown(rows, "task"), caption)] if len(rows) else []
        sections += [PageSection(title, paragraphs, tables=tables)] if own else []
    return sections


def _shown(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """Keep the columns that fit on the page, `key` first, and mark shuffled rows as optimistic."""
    return rows[[key, "protocol", *_SHOWN]].replace({"protocol": {PAPER: "paper (optimistic)"}})


def _chart(rows: pd.DataFrame, table: Table) -> Chart:
    """Chart each classifier's scores in the main comparison."""
    models = list(rows["model"].unique())
    styles = {
        HONEST: (-0.12, BLUE, BLUE, "honest"),
        PAPER: (0.12, ORANGE, ORANGE, "shuffled rows (optimistic)"),
        PAPER_HELD_OUT: (0.12, ORANGE, "white", "the same rows, on the honest folds"),
    }

    def draw(axes: Any) -> None:
        """Draw a dot and an interval for each classifier and protocol."""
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

    caption = "Each classifier in the main comparison, with 95% intervals. Dashed: chance."
    return Chart(draw_svg(draw, 1, 1, row_in=2.8), caption, table)
