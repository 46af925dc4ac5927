"""Every score as a row of one table, and as results.json has it."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.report.classification import confusion, overall_metrics, predicts_one_class
from flipmark.analysis.studies.emotion.scoring import HONEST, Scored

_COLUMNS = [
    *("task", "protocol", "model", "held_out", "metric", "score", "low", "high", "chance"),
    *("p_value", "accuracy", "precision", "recall", "f1", "predicts_one_class"),
]


def result_of(scored: Scored) -> dict[str, Any]:
    known = {"task": scored.task.name, "protocol": scored.protocol, "classes": scored.task.classes}
    if scored.evaluation is None:
        return known | {"model": scored.model, "score": None, "why_none": scored.why_none}
    counts = confusion(scored.evaluation, scored.labels)
    return {
        **scored.evaluation.as_result(),
        **known,
        "optimistic": scored.evaluation.optimistic,
        **overall_metrics(counts),
        "confusion": counts.tolist(),
        "predicts_one_class": predicts_one_class(scored.evaluation),
    }


def score_table(results: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """Of the results that have a score."""
    rows = [
        each | dict(zip(("low", "high"), each["interval"] or (), strict=False))
        for each in results
        if each["score"] is not None
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.astype(dict.fromkeys(("low", "high", "p_value"), float))


def confusion_table(results: Sequence[dict[str, Any]]) -> pd.DataFrame:
    rows = [
        (each["task"], each["protocol"], each["model"], true, chosen, count)
        for each in results
        for true, counts in zip(each["classes"], each.get("confusion", ()), strict=False)
        for chosen, count in zip(each["classes"], counts, strict=True)
    ]
    return pd.DataFrame(rows, columns=["task", "protocol", "model", "true", "chosen", "count"])


def score_warnings(scores: Sequence[Scored]) -> list[str]:
    """Of all but the missing scores of the default, which the report explains in their place."""
    warnings = []
    for each in scores:
        how = f"On '{each.task.name}' ({each.protocol}), {each.model}"
        if each.evaluation and predicts_one_class(each.evaluation):
            warnings.append(
                f"{how} predicts one class for everything in a fold: its accuracy shows no skill."
            )
        elif not each.evaluation and each.protocol == HONEST and each.model != scores[0].model:
            warnings.append(f"{how} has no score: {each.why_none}.")
    return warnings
