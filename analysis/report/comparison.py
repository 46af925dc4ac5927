"""Words and draws the scores of other decoders beside the default's."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.report.content import Chart, Findings, Measure, PageSection, Table
from flipmark.analysis.report.decoding import METRICS
from flipmark.analysis.report.drawing import BLUE, GREY, INK, ORANGE, draw_svg
from flipmark.wording import listed

FIXED_DEFAULT = (
    "The default was fixed beforehand, and stays the result whichever scores highest here: "
    "the best of several scores on the same data is too high."
)
_PAPER = (
    "The decoders named paper follow Healy et al. (2010), Curiosity Cloning, ESA Ariadna report "
    "08/8201b."
)
_OPTIMISTIC = (
    "The optimistic score is that study's own scheme: trials are split at random, so neighbours "
    "and repetitions fall on both sides, and the features and the SVM's settings are chosen with "
    "the test set in view. On average it lies above chance even on noise. Use it only to compare "
    "with the study."
)


def why_optimistic_is_lower(optimistic: float, honest: float, *, is_same_model: bool) -> str:
    """Explain an optimistic score that stands below the honest one; no text if it does not."""
    if round(optimistic, 2) >= round(honest, 2):
        return ""
    cause = "it comes from another, weaker model"
    if is_same_model:
        cause = "these data hold little that could leak, and both scores are noisy"
    return (
        f" Here it is lower than the honest {honest:.2f} all the same, since {cause}. The word "
        "describes how it was tested, not its size."
    )


def comparison_findings(
    default: Evaluation, others: Mapping[str, Evaluation | str], channels: Sequence[str]
) -> Findings:
    """Make the section that compares the decoders.

    `others` holds, by name, each decoder's evaluation or why it has none.
    """
    scored = [default, *(each for each in others.values() if isinstance(each, Evaluation))]
    rows = pd.DataFrame(_row(each, each is default) for each in scored)
    paragraphs = [FIXED_DEFAULT]
    paragraphs += [_PAPER] * any(each.decoder.name.startswith("paper") for each in scored)
    tables = [Table("decoders", rows, "The same numbers; low and high bound the 95% interval.")]
    results = {}
    for each in scored:
        own = results[each.decoder.name] = each.as_result()
        own |= {"default": each is default, "optimistic": each.decoder.optimistic}
        if each.decoder.optimistic:
            why = why_optimistic_is_lower(each.score, default.score, is_same_model=False)
            paragraphs.append(_OPTIMISTIC + why)
        if each.channel_shares is not None:
            shares = dict(zip(channels, each.channel_shares.mean(axis=0).tolist(), strict=True))
            own["channel_contributions"] = shares
            tables.append(_contributions(shares))
    described = [f"{each.decoder.name} ({each.decoder.description})" for each in scored[1:]]
    return Findings(
        warnings=[
            f"The decoder {name} has no score: {why}."
            for name, why in others.items()
            if isinstance(why, str)
        ],
        sections=[PageSection("Decoders compared", paragraphs, [_chart(default, rows)], tables)],
        methods=[f"Beside the default were scored {listed(described)}."] if described else [],
        results={"decoders": results},
        measures=[
            decoder_measure(each.decoder.name, each.as_result(), each.optimistic)
            for each in scored[1:]
        ],
    )


def decoder_measure(name: str, result: Mapping[str, Any], is_optimistic: bool) -> Measure:
    """Make a decoder's score, from `Evaluation.as_result`, into a measure for a group's report."""
    name += ", optimistic" * is_optimistic
    title = f"{name} ({METRICS[result['metric']]})"
    chance = None if is_optimistic else result["chance"]
    return Measure(name, title, result["score"], chance, is_score=True)


def _row(evaluation: Evaluation, is_default: bool) -> dict[str, Any]:
    """Return one decoder's row of the table of scores."""
    scheme = "optimistic" if evaluation.decoder.optimistic else "honest"
    return {
        "decoder": evaluation.decoder.name,
        "scheme": f"{scheme}, the default" if is_default else scheme,
        "held_out": evaluation.held_out,
        "folds": len(evaluation.folds),
        "score": evaluation.score,
        "low": evaluation.interval[0],
        "high": evaluation.interval[1],
        "p_value": evaluation.p_value,
    }


def _contributions(shares: Mapping[str, float]) -> Table:
    """Tabulate each channel's share in the selected features, the largest first."""
    rows = pd.DataFrame({"channel": list(shares), "share": list(shares.values())})
    return Table(
        "channel_contributions",
        rows.sort_values("share", ascending=False),
        "Each channel's share in the features that the decoder of Healy et al. (2010) selected, "
        "weighted by their rank and averaged over the folds. Where nothing is decoded, the shares "
        "mean nothing.",
    )


def _chart(default: Evaluation, rows: pd.DataFrame) -> Chart:
    """Draw each decoder's score with its interval, against chance and the default's score."""
    colours = [BLUE, *np.where(rows["scheme"][1:] == "optimistic", ORANGE, INK)]

    def draw(axes: Any) -> None:
        """Draw a dot and an interval for each decoder."""
        ax = axes[0, 0]
        ax.axhline(default.chance, color=GREY, ls="--", lw=1)
        ax.axhline(default.score, color=BLUE, lw=0.8, alpha=0.4)
        ax.vlines(rows.index, rows["low"], rows["high"], colors=colours)
        ax.scatter(rows.index, rows["score"], c=colours, zorder=3)
        for at, score in enumerate(rows["score"]):
            ax.annotate(f"{score:.3f}", (at, score), (7, 3), textcoords="offset points")
        ax.set_xticks(rows.index, [f"{rows['decoder'][0]}\n(default)", *rows["decoder"][1:]])
        ax.set(ylabel=METRICS[default.metric], xlim=(-0.5, len(rows) - 0.5))

    caption = "Each decoder's mean score over the folds, with its 95% interval. Dashed: chance."
    return Chart(draw_svg(draw, 1, 1), caption, Table("decoders", rows))
