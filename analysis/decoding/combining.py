"""The score of a group, from those of models that were fitted for each participant apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from flipmark.analysis.decoding.estimators.signals import Floats
from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.statistics.intervals import margin_of_mean
from flipmark.analysis.statistics.permutation import ALPHA, permutation_p


@dataclass(frozen=True, slots=True, eq=False)
class OwnScore:
    """One participant's decoding score, with what the group's interval and test need of it."""

    result: dict[str, Any]  # As `Evaluation.as_result` gives it.
    margin: float
    null: Floats | None
    arrangements: int
    why_no_p_value: str | None

    @classmethod
    def of(cls, evaluation: Evaluation) -> "OwnScore":
        """Take from an evaluation what is needed, and leave its outputs and models behind."""
        margin = max(abs(bound - evaluation.score) for bound in evaluation.interval)
        shuffles = evaluation.null, evaluation.arrangements, evaluation.why_no_p_value
        return cls(evaluation.as_result(), margin, *shuffles)


def combined(scores: Sequence[OwnScore]) -> tuple[dict[str, Any], str | None]:
    """Combine participants' scores into the group's, weighting each by their folds.

    Returns what `Evaluation.as_result` would, and why it has no p-value if it has none.
    """
    results = [each.result for each in scores]
    folds = np.array([result["folds"] for result in results])
    weights = folds / folds.sum()
    own = np.array([result["score"] for result in results])
    score = float(weights @ own)
    within = float(np.linalg.norm(weights * [each.margin for each in scores]))
    margin = float(np.fmax(margin_of_mean(own), within))

    p_value, why = None, next((e.why_no_p_value for e in scores if e.null is None), None)
    if why is None and math.prod(each.arrangements for each in scores) <= 1 / ALPHA:
        why = f"the labels can be arranged in too few ways for p to fall below {ALPHA}"
    if why is None:
        nulls = [each.null for each in scores if each.null is not None]
        # Everyone's shuffles have one seed, and must not be paired alike.
        rng, count = np.random.default_rng(0), min(map(len, nulls))
        p_value = permutation_p(score, weights @ [rng.permutation(n)[:count] for n in nulls])
    units = dict.fromkeys(unit for result in results for unit in result["held_out"].split(" or "))
    return results[0] | {
        "held_out": " or ".join(units),
        "folds": int(folds.sum()),
        "score": score,
        "interval": [max(0.0, score - margin), min(1.0, score + margin)],
        "chance": float(np.average([result["chance"] for result in results], weights=folds)),
        "p_value": p_value,
    }, why
