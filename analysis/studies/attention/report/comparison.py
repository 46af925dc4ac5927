"""Describes every score: by model and by phase, honest and shuffled."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.report.classification import confusion, predicts_one_class
from flipmark.analysis.report.comparison import FIXED_DEFAULT, decoder_measure
from flipmark.analysis.report.content import Chart, Findings, PageSection, Table
from flipmark.analysis.report.drawing import BLUE, GREY, ORANGE, draw_svg
from flipmark.analysis.statistics.classification import overall_metrics
from flipmark.analysis.studies.attention.filter_bank import LOW_PASS_HZ, ORDER
from flipmark.analysis.studies.attention.models import READ_THE_LOW_PASS
from flipmark.analysis.studies.attention.plans import BLOCK
from flipmark.analysis.studies.attention.pooling import PooledTrials
from flipmark.analysis.studies.attention.scoring import (
    ALL_TRIALS,
    HONEST,
    SHUFFLED,
    TRANSFER,
    AttentionScore,
)
from flipmark.wording import listed

_COLUMNS = [
    *("model", "task", "protocol", "held_out", "score", "low", "high", "p_value", "accuracy"),
    "predicts_one_class",
]
_NARROWED = 0.93
_FAR_BELOW_CHANCE = 0.05  # In AUC. A score that is closer needs no explanation.
_SHUFFLED = (
    "Berger and Yao (2018) deal each phase's trials at random into ten folds, so every test trial "
    "has its neighbours, and the rest of its block, in the training set. A model can then "
    "recognise the block by its drift. That score is optimistic, and has no interval or p-value."
)


def result_of(pooled: PooledTrials, scored: AttentionScore) -> dict[str, Any]:
    """Return a score as results.json holds it, with its confusion matrix if it has one."""
    evaluation = scored.evaluation
    known = {"task": scored.task, "protocol": scored.protocol, "classes": pooled.conditions.classes}
    if evaluation is None:
        return known | {"model": scored.model, "score": None, "why_none": scored.why_none}
    result = evaluation.as_result() | known | {"optimistic": evaluation.optimistic}
    if evaluation.evidence is None:
        return result
    counts = confusion(evaluation, evaluation.labels)
    return result | {
        **overall_metrics(counts),
        "confusion": counts.tolist(),
        "predicts_one_class": predicts_one_class(evaluation),
    }


def comparison_findings(pooled: PooledTrials, scores: Sequence[AttentionScore]) -> Findings:
    """Set the held-out scores beside the shuffled ones. `scores` starts with the headline."""
    results, default = [result_of(pooled, each) for each in scores], scores[0].model
    warnings = [*_warnings(results), *_drift_warnings(pooled, scores)]
    findings = Findings(warnings=warnings, results={"scores": results})
    if scores[0].evaluation is None:
        return findings
    scored = [each for each in results if each["score"] is not None]
    findings.measures = [
        decoder_measure(f"{each['model']}, {each['task']}", each, each["optimistic"])
        for each in scored[1:]
    ]
    described = {each.model: each.evaluation.decoder for each in scores if each.evaluation}
    others = [f"{name} ({each.description})" for name, each in described.items() if name != default]
    rows = pd.DataFrame(scored).reindex(columns=_COLUMNS)
    rows[["low", "high"]] = [each.evaluation.interval for each in scores if each.evaluation]
    rows = rows.astype({"p_value": float, "predicts_one_class": "boolean"})
    # Of many models, the page has room for the main rows only.
    shown = rows[rows["task"].isin([ALL_TRIALS, TRANSFER])] if others else rows
    caption = (
        "AUC, with its 95% interval from low to high. The column 'task' names the comparison. "
        "scores.csv has every row."
    )
    table = Table("main_scores", shown.drop(columns="held_out"), caption)
    paragraphs = [_SHUFFLED, *[FIXED_DEFAULT] * bool(others)]
    findings.sections = [
        PageSection("Held out against shuffled", paragraphs, [_chart(rows)], [table])
    ]
    findings.methods.append(
        "For comparison only, each participant's trials were also shuffled into ten folds."
    )
    if others:
        findings.methods.append(f"Beside the default were scored {listed(others, len(others))}.")
    if low_passed := [name for name in described if name in READ_THE_LOW_PASS]:
        findings.methods.append(
            f"The input of {listed(low_passed)} was the EEG below {LOW_PASS_HZ:g} Hz (Butterworth "
            f"of order {ORDER}, zero phase), less each trial's mean."
        )
    findings.results["decoders"] = {
        each["model"]: each | {"default": each["model"] == default}
        for each in scored
        if each["task"] == ALL_TRIALS and each["protocol"] != SHUFFLED
    }
    return findings


def _warnings(results: Sequence[dict[str, Any]]) -> list[str]:
    """Warn of models that predict one class, and of missing scores.

    A missing headline is left out, since the report explains it in its place.
    """
    warnings, one_class = [], dict[str, list[str]]()
    has_headline = results[0]["score"] is not None
    for each in results:
        if each.get("predicts_one_class"):
            where = each["task"] + " when shuffled" * (each["protocol"] == SHUFFLED)
            one_class.setdefault(each["model"], []).append(where)
        elif each["score"] is None and each["protocol"] != SHUFFLED and has_headline:
            warnings.append(f"{each['model']} has no score for {each['task']}: {each['why_none']}.")
    return warnings + [
        f"{model} predicts one class for everything in each fold ({listed(where)}): its accuracy "
        "is that class's share, and shows no skill."
        for model, where in one_class.items()
    ]


def _drift_warnings(pooled: PooledTrials, scores: Sequence[AttentionScore]) -> list[str]:
    """Explain held-out scores that lie well below chance, for each model that has one."""
    headline = scores[0].evaluation
    if not (pooled.is_blocked and headline):
        return []
    low: dict[str, dict[str, float]] = {}
    for each in scores:
        own = each.evaluation
        if own and each.protocol == HONEST and own.score < own.chance - _FAR_BELOW_CHANCE:
            low.setdefault(each.model, {})[each.task] = own.score
    warnings = []
    for model, by_task in low.items():
        where = listed(f"{score:.2f} for {task}" for task, score in by_task.items())
        why = "With few blocks, slow drift scatters a score widely."
        # A model of the other phase has not seen the neighbours.
        if headline.held_out == BLOCK and pooled.blocks_take_turns and set(by_task) != {TRANSFER}:
            why += (
                " Within a phase it also lowers it, since a held-out block resembles its "
                "neighbours, which are of the other class."
            )
        warnings.append(
            f"{model} scores below chance ({where}), which is no sign of a reversed effect. {why}"
        )
    return warnings


def _chart(rows: pd.DataFrame) -> Chart:
    """Chart the held-out and the shuffled score of each model and comparison."""
    models, tasks = (list(rows[column].unique()) for column in ("model", "task"))
    # One model has its comparisons as rows; several have a panel for each comparison.
    by, names = ("model", models) if len(models) > 1 else ("task", tasks)
    panels = [rows[rows["task"] == task] for task in tasks] if by == "model" else [rows]

    def draw(axes: Any) -> None:
        """Draw a dot and an interval for each honest score, and a diamond for each other."""
        for ax, panel in zip(axes[0], panels, strict=True):
            places = panel[by].map(names.index)
            honest, other = panel["protocol"] == HONEST, panel["protocol"] != HONEST
            ax.axvline(0.5, color=GREY, ls="--", lw=1)
            ax.hlines(places[honest], panel["low"][honest], panel["high"][honest], color=BLUE)
            ax.plot(panel["score"][honest], places[honest], "o", color=BLUE)
            ax.plot(panel["score"][other], places[other] + 0.25, "D", color=ORANGE, mfc="none")
            ax.set_yticks(range(len(names)), names)
            lowest = min(0.4, rows[["low", "score"]].min().min() - 0.02)
            ax.set(xlabel="AUC", xlim=(lowest, 1.04), ylim=(len(names) - 0.4, -0.6))
            ax.set_title(panel["task" if by == "model" else "model"].iloc[0])
            ax.tick_params(labelleft=ax is axes[0, 0])
            left, bottom, width, height = ax.get_position().bounds  # Room for the names.
            ax.set_position((1 - (1 - left) * _NARROWED, bottom, width * _NARROWED, height))

    caption = (
        "Blue dots: held out, with 95% intervals. Orange diamonds: shuffled, which is optimistic. "
        "Dashed: chance."
    )
    svg = draw_svg(draw, 1, len(panels), row_in=0.9 + 0.3 * len(names))
    return Chart(svg, caption, Table("scores", rows))
