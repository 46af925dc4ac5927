"""Every score: by model, by phase, honest and shuffled."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.report.classification import confusion, overall_metrics, predicts_one_class
from flipmark.analysis.report.comparison import FIXED_DEFAULT, decoder_measure
from flipmark.analysis.report.content import Chart, Findings, Section, Table
from flipmark.analysis.report.drawing import BLUE, GREY, ORANGE, draw_svg
from flipmark.analysis.studies.attention.filter_bank import LOW_PASS_HZ, ORDER
from flipmark.analysis.studies.attention.models import READ_THE_LOW_PASS
from flipmark.analysis.studies.attention.report.blocks import drift_warnings
from flipmark.analysis.studies.attention.scoring import (
    ALL_TRIALS,
    HONEST,
    SHUFFLED,
    TRANSFER,
    Scored,
    decoded_rows,
)
from flipmark.analysis.studies.attention.study import Study
from flipmark.wording import listed

_COLUMNS = [
    *("model", "task", "protocol", "held_out", "score", "low", "high", "p_value", "accuracy"),
    "predicts_one_class",
]
_NARROWED = 0.93
_SHUFFLED = (
    "Berger and Yao (2018) deal each phase's trials at random into ten folds, so every test trial "
    "has its neighbours, and the rest of its block, in the training set. A model can then "
    "recognise the block by its drift. That score is optimistic, and has no interval or p-value."
)


def result_of(study: Study, scored: Scored) -> dict[str, Any]:
    evaluation = scored.evaluation
    known = {"task": scored.task, "protocol": scored.protocol, "classes": study.conditions.classes}
    if evaluation is None:
        return known | {"model": scored.model, "score": None, "why_none": scored.why_none}
    result = evaluation.as_result() | known | {"optimistic": evaluation.optimistic}
    if evaluation.evidence is None:
        return result
    counts = confusion(evaluation, study.trials["label"].to_numpy()[decoded_rows(study)])
    return result | {
        **overall_metrics(counts),
        "confusion": counts.tolist(),
        "predicts_one_class": predicts_one_class(evaluation),
    }


def comparison_findings(study: Study, scores: Sequence[Scored]) -> Findings:
    """`scores` starts with the headline."""
    results, default = [result_of(study, each) for each in scores], scores[0].model
    warnings = [*_warnings(results), *drift_warnings(study, scores)]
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
    rows = pd.DataFrame(
        [
            each | dict(zip(("low", "high"), each["interval"] or (), strict=False))
            for each in scored
        ],
        columns=_COLUMNS,
    ).astype(dict.fromkeys(("low", "high", "p_value"), float) | {"predicts_one_class": "boolean"})
    # Of many models, the page has room for the main rows only.
    shown = rows[rows["task"].isin([ALL_TRIALS, TRANSFER])] if others else rows
    caption = "AUC, with its 95% interval from low to high. scores.csv has every row."
    findings.sections.append(
        Section(
            "Held out against shuffled",
            [_SHUFFLED, *[FIXED_DEFAULT] * bool(others)],
            [_chart(rows)],
            [Table("main_scores", shown.drop(columns="held_out"), caption)],
        )
    )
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
    """Of all but a missing headline, which the report explains in its place."""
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


def _chart(rows: pd.DataFrame) -> Chart:
    models, tasks = (list(rows[column].unique()) for column in ("model", "task"))
    # One model has its tasks as rows; several have a panel for each task.
    by, names = ("model", models) if len(models) > 1 else ("task", tasks)
    panels = [rows[rows["task"] == task] for task in tasks] if by == "model" else [rows]

    def draw(axes: Any) -> None:
        for ax, panel in zip(axes[0], panels, strict=True):
            places = panel[by].map(names.index)
            honest, other = panel["protocol"] == HONEST, panel["protocol"] != HONEST
            ax.axvline(0.5, color=GREY, ls="--", lw=1)
            ax.hlines(places[honest], panel["low"][honest], panel["high"][honest], color=BLUE)
            ax.plot(panel["score"][honest], places[honest], "o", color=BLUE)
            ax.plot(panel["score"][other], places[other] + 0.25, "D", color=ORANGE, mfc="none")
            ax.set_yticks(np.arange(len(names)), names)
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
