"""Turns each score into its entry in results.json, and into rows of the tables."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.report.classification import confusion, predicts_one_class
from flipmark.analysis.statistics.classification import overall_metrics
from flipmark.analysis.studies.emotion.scoring import EmotionScore

_COLUMNS = [
    *("task", "protocol", "model", "held_out", "metric", "score", "low", "high", "chance"),
    *("p_value", "accuracy", "precision", "recall", "f1", "predicts_one_class"),
]


def result_of(scored: EmotionScore) -> dict[str, Any]:
    """Return a score as results.json holds it, with its confusion matrix."""
    known = {"task": scored.task.name, "protocol": scored.protocol, "classes": scored.task.classes}
    if scored.evaluation is None:
        return known | {"model": scored.model, "score": None, "why_none": scored.why_none}
    counts = confusion(scored.evaluation, scored.evaluation.labels)
    return {
        **scored.evaluation.as_result(),
        **known,
        "optimistic": scored.evaluation.optimistic,
        **overall_metrics(counts),
        "confusion": counts.tolist(),
        "predicts_one_class": predicts_one_class(scored.evaluation),
    }


def score_table(results: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """Tabulate those entries of results.json that have a score."""
    rows = [
        each | dict(zip(("low", "high"), each["interval"] or (), strict=False))
        for each in results
        if each["score"] is not None
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.astype(dict.fromkeys(("low", "high", "p_value"), float))


def confusion_table(results: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """List, for each entry of results.json, how often each true class was taken for each class."""
    rows = [
        (each["task"], each["protocol"], each["model"], true, chosen, count)
        for each in results
        for true, counts in zip(each["classes"], each.get("confusion", ()), strict=False)
        for chosen, count in zip(each["classes"], counts, strict=True)
    ]
    return pd.DataFrame(rows, columns=["task", "protocol", "model", "true", "chosen", "count"])
