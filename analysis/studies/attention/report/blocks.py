"""What the number and the order of the blocks mean for the scores."""

from collections.abc import Mapping, Sequence

from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.decoding.folds import takes_turns
from flipmark.analysis.statistics.permutation import ALPHA, DRAWS
from flipmark.analysis.studies.attention.plans import BLOCK
from flipmark.analysis.studies.attention.scoring import HONEST, TRANSFER, Scored
from flipmark.analysis.studies.attention.study import Study
from flipmark.wording import listed

ALTERNATING = (
    "The two classes took turns from block to block, so slow drift alone can move a held-out score "
    "away from 0.5. Drift that wanders lowers it, since a block resembles its neighbours, which "
    "are of the other class. A steady trend raises it. Band amplitudes, as filter-bank reads them, "
    "are affected most."
)

_FAR_BELOW_CHANCE = 0.05  # In AUC. A score that is closer needs no explanation.


def blocks_alternate(study: Study, evaluation: Evaluation) -> bool:
    """Tell whether blocks were held out, and the classes took turns in every phase."""
    if not study.is_blocked or evaluation.held_out != BLOCK:
        return False
    phases = study.trials.drop_duplicates("sequence").groupby(["participant", "phase"])["label"]
    return all(takes_turns(labels) for _, labels in phases)


def permuted_blocks(
    study: Study, headline: Evaluation, by_task: Mapping[str, Evaluation | None]
) -> str:
    """Say how whole blocks are permuted, and which p-values their number rules out."""
    text = (
        "Attention is constant within a block, so every fold holds out whole blocks of both "
        "classes, and a p-value permutes the blocks within each fold."
    )
    if (ways := headline.arrangements) <= DRAWS:
        text += (
            f" The {len(headline.folds)} folds can be labelled in {ways} ways, which allows no "
            f"p below about 1/{ways}."
        )
    phases = {f"phase {number}": by_task.get(f"phase {number}") for number in study.phases}
    if too_few := [
        f"{name} ({own.arrangements} ways)"
        for name, own in phases.items()
        if own and own.arrangements <= 1 / ALPHA
    ]:
        text += f" There are too few blocks to test {listed(too_few)} alone."
    return text


def drift_warnings(study: Study, scores: Sequence[Scored]) -> list[str]:
    """Explain held-out scores that lie well below chance, for each model that has one."""
    headline = scores[0].evaluation
    if not (study.is_blocked and headline):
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
        if blocks_alternate(study, headline) and set(by_task) != {TRANSFER}:
            why += (
                " Within a phase it also lowers it, since a held-out block resembles its "
                "neighbours, which are of the other class."
            )
        warnings.append(
            f"{model} scores below chance ({where}), which is no sign of a reversed effect. {why}"
        )
    return warnings
