"""Words, draws and tabulates a decoder's evaluation."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from flipmark.analysis.decoding.combining import OwnScore
from flipmark.analysis.decoding.curves import fold_table, roc_table
from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.decoding.training_data import HeldOutScore
from flipmark.analysis.report.content import Chart, Check, Findings, PageSection, Table
from flipmark.analysis.report.drawing import BLUE, GREY, INK, draw_svg
from flipmark.analysis.statistics.permutation import ALPHA, DRAWS
from flipmark.wording import counted, p_text

METRICS = {"auc": "AUC", "balanced_accuracy": "balanced accuracy"}


def no_decoding(why: str) -> Findings:
    """Say that single trials were not decoded, and `why`."""
    text = f"Single trials were not decoded: {why}."
    return Findings(statements=[text], warnings=[text])


def held_out_units(evaluation: Evaluation) -> str:
    """Name what the folds held out, in the plural, such as "runs"."""
    units = dict.fromkeys(fold.held_out for fold in evaluation.folds)
    return " or ".join("contiguous stretches" if u == "stretch" else f"{u}s" for u in units)


def decoding_findings(evaluation: Evaluation) -> Findings:
    """Describe a decoder's score, its folds and its method, with a chart of the folds."""
    folds, units = fold_table(evaluation), held_out_units(evaluation)
    whose = ", with a model for each participant" if folds["participant"].nunique() > 1 else ""
    warnings = [
        f"Participant {who} was not decoded: {why}." for who, why in evaluation.left_out.items()
    ]
    if evaluation.metric == "auc" and evaluation.chance > 0.5:
        warnings.append(
            f"Shuffled labels score {evaluation.chance:.2f} here, so that is chance: the share of "
            "each class differs between sequences that the EEG tells apart, as by their rate."
        )
    if evaluation.why_no_p_value:
        warnings.append(f"The decoding score has no p-value: {evaluation.why_no_p_value}.")
    explanation = (
        f"Each of {counted(folds['test_trials'].sum(), 'event')}, artefacts included, was scored "
        f"by a model that had not seen it: whole {units} were held out, in {len(folds)} "
        f"folds{whose}."
    )
    if evaluation.metric == "auc":
        explanation += (
            " AUC is the chance that two trials, one of each class, are ranked correctly."
        )
    chart, result = _chart(evaluation, folds), evaluation.as_result()
    return Findings(
        statements=[score_statement(result, f"on held-out {units}{whose}")],
        warnings=warnings,
        sections=[
            PageSection("Single-trial decoding", [explanation], [chart], [Table("folds", folds)])
        ],
        methods=[
            f"Single trials were decoded by {evaluation.decoder.description}.",
            f"Whole {units} were held out{whose}, and no training trial overlapped a test trial.",
            f"The score is the mean {METRICS[evaluation.metric]} over the folds.",
            *p_value_method(evaluation),
        ],
        own_methods=[f"There were {len(folds)} folds."],
        results={"decoding": result},
        for_group={"score": OwnScore.of(evaluation)},
    )


def score_with_interval(result: Mapping[str, Any], how: str = "") -> str:
    """Word a score from `Evaluation.as_result`, with its interval, chance and any p-value."""
    low, high = result["interval"]
    p = ""
    if result["p_value"] is not None:
        p = f"; {'' if result['permutations'] else 'approximate '}{p_text(result['p_value'])}"
    return (
        f"{METRICS[result['metric']]} {result['score']:.2f}{how and ' '}{how} (95% interval "
        f"{low:.2f} to {high:.2f}; chance {result['chance']:.2f}{p})"
    )


def score_statement(result: Mapping[str, Any], how: str) -> str:
    """Say whether single trials can be told apart, with the score and `how` it was tested."""
    verdict = "Single trials can be told apart"
    if result["p_value"] is None:
        verdict = "Single trials were decoded, but the score cannot be tested"
    elif result["p_value"] >= ALPHA:
        verdict = "Single trials could not be told apart better than chance"
    return f"{verdict}: {score_with_interval(result, how)}.{doubt_about(result)}"


def doubt_about(result: Mapping[str, Any]) -> str:
    """Return a warning sentence if a significant score's interval reaches chance, else no text."""
    is_found = result["p_value"] is not None and result["p_value"] < ALPHA
    if is_found and result["interval"][0] <= result["chance"]:
        return " The interval reaches chance, so the score may not hold for new data."
    return ""


def p_value_method(evaluation: Evaluation) -> list[str]:
    """Describe how the p-value was found, if there is one, for the methods paragraph."""
    if evaluation.p_value is None:
        return []
    if evaluation.permutations:
        return [f"Its p-value is from {evaluation.permutations} label permutations, each refitted."]
    return [
        f"Its p-value is approximate: labels were permuted {DRAWS} times against the fixed "
        "held-out scores, and the null distribution was widened by √2 since folds share "
        "training data."
    ]


def _chart(evaluation: Evaluation, folds: pd.DataFrame) -> Chart:
    """Draw each fold's score, and for an AUC the mean ROC curve too."""
    roc = roc_table(evaluation) if evaluation.metric == "auc" else None

    def draw(axes: Any) -> None:
        """Draw any ROC curve on the left, and the folds' scores on the right."""
        if roc is not None:
            ax, rates = axes[0, 0], roc["false_positive_rate"]
            ax.fill_between(
                rates, roc["lowest_fold"], roc["highest_fold"], color=BLUE, alpha=0.15, lw=0
            )
            ax.plot([0, *rates], [0, *roc["true_positive_rate"]], color=BLUE)
            ax.plot([0, 1], [0, 1], color=GREY, ls="--", lw=1)
            ax.set(title="ROC", xlabel="False positive rate", ylabel="True positive rate")
        ax = axes[0, -1]
        ax.axhspan(*evaluation.interval, color=BLUE, alpha=0.15, lw=0)
        ax.axhline(evaluation.score, color=BLUE)
        ax.axhline(evaluation.chance, color=GREY, ls="--", lw=1)
        ax.plot(folds["fold"], folds["score"], "o", color=INK, ms=4)
        ax.set(title="Each fold", xlabel="Fold", ylabel=METRICS[evaluation.metric])
        ax.set_ylim(-0.05, 1.05)
        ax.locator_params(axis="x", integer=True)

    scores = "score of each fold, with the mean and its 95% interval. Dashed: chance."
    if roc is None:
        return Chart(draw_svg(draw, 1, 1), f"The {scores}", Table("folds", folds))
    caption = f"Left: the mean ROC curve, within the folds' range. Right (folds.csv): the {scores}"
    return Chart(draw_svg(draw, 1, 2, row_in=3.0), caption, Table("roc", roc))


def model_check(held: HeldOutScore | None, product: str) -> Check:
    """Judge a saved model by its held-out score. `product` names what it was used to make."""
    if held is None:
        return Check("Model", None, "It could not be tested when it was trained.")
    passed = None if held.p_value is None else held.p_value < ALPHA
    doubt = f" That is not reliably above chance, so {product} may be noise." * (passed is False)
    return Check(
        "Model",
        passed,
        f"On held-out parts of its training data, the model's {METRICS.get(held.metric, 'score')} "
        f"was {held.score:.2f} (chance {held.chance:.2f}).{doubt}",
    )
