"""Describes the default decoder's held-out score, with Berger and Yao's shuffled one beside it."""

from collections.abc import Mapping, Sequence

import pandas as pd

from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.report.content import Findings, Table
from flipmark.analysis.report.decoding import decoding_findings, no_decoding
from flipmark.analysis.statistics.permutation import ALPHA, DRAWS
from flipmark.analysis.studies.attention.plans import BLOCK
from flipmark.analysis.studies.attention.pooling import PooledTrials
from flipmark.analysis.studies.attention.report.comparison import result_of
from flipmark.analysis.studies.attention.scoring import (
    ALL_TRIALS,
    HONEST,
    SHUFFLED,
    TRANSFER,
    AttentionScore,
)
from flipmark.wording import listed

ALTERNATING = (
    "The two classes took turns from block to block, so slow drift alone can move a held-out score "
    "away from 0.5. Drift that wanders lowers it, since a block resembles its neighbours, which "
    "are of the other class. A steady trend raises it. Band amplitudes, as filter-bank reads them, "
    "are affected most."
)
_UNTESTED = "These recordings cannot show whether single trials can be told apart."
_PHASES = "Only superimposed pictures (phase 2) speak of attention: single ones differ anyway."


def headline_findings(pooled: PooledTrials, scores: Sequence[AttentionScore]) -> Findings:
    """Give the verdict on single trials, with its caveats. `scores` starts with the headline."""
    evaluation, pair = scores[0].evaluation, listed(pooled.conditions.classes[::-1])
    own = {(s.task, s.protocol): s.evaluation for s in scores[1:] if s.model == scores[0].model}
    shuffled = own.get((ALL_TRIALS, SHUFFLED))
    beside = [_shuffled_words(shuffled, evaluation)] if shuffled else []
    if evaluation is None:
        verdict = Findings(headline=_UNTESTED, statements=beside)
        return Findings.joined(no_decoding(scores[0].why_none), verdict)

    findings = decoding_findings(evaluation)
    findings.results["decoding"] = result_of(pooled, scores[0])
    findings.headline = _verdict(evaluation, pair)
    parts = {task: each for (task, protocol), each in own.items() if protocol == HONEST and each}
    by_comparison = [f"{each.score:.2f} for {task}" for task, each in parts.items()]
    if by_comparison:
        findings.statements.append(f"The AUC is {listed(by_comparison)}.")
        findings.methods.append("Each phase had its own models.")
    if parts.get(TRANSFER):
        findings.methods.append(
            "A model of the whole first phase was also tested on the folds of the second."
        )
    if unscored := [n for n in pooled.phases if by_comparison and not parts.get(f"phase {n}")]:
        findings.warnings.append(
            f"Phase {unscored[0]} has too few blocks, and is not in the score."
        )
    caveats = [_PHASES] if pooled.is_blocked and 1 in pooled.phases else []
    findings.statements += [*caveats, *beside]
    order = [ALTERNATING] if evaluation.held_out == BLOCK and pooled.blocks_take_turns else []
    findings.for_group["caveats"] = [*caveats, *order]
    (section,) = findings.sections
    if pooled.is_blocked:
        section.paragraphs.extend([_permutation_words(pooled, evaluation, parts), *order])
        permuted = ", and whole blocks were permuted" * (evaluation.p_value is not None)
        findings.methods.append(f"Every fold held out whole blocks of both classes{permuted}.")
        if evaluation.arrangements <= DRAWS:
            findings.statements.append(
                "So few blocks allow a coarse test at best: inference belongs to a group."
            )
    section.tables.append(_trial_table(pooled, evaluation))
    return findings


def _verdict(evaluation: Evaluation, pair: str) -> str:
    """Say in one sentence whether trials of the two classes can be told apart."""
    if evaluation.p_value is None:
        return _UNTESTED
    if evaluation.above_chance:
        return f"Trials of {pair} can be told apart."
    return f"Trials of {pair} could not be told apart better than chance."


def _permutation_words(
    pooled: PooledTrials, headline: Evaluation, by_comparison: Mapping[str, Evaluation]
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
    phases = {f"phase {number}": by_comparison.get(f"phase {number}") for number in pooled.phases}
    if too_few := [
        f"{name} ({own.arrangements} ways)"
        for name, own in phases.items()
        if own and own.arrangements <= 1 / ALPHA
    ]:
        text += f" There are too few blocks to test {listed(too_few)} alone."
    return text


def _shuffled_words(shuffled: Evaluation, honest: Evaluation | None) -> str:
    """State the shuffled score as optimistic, and explain it if it is below the honest one."""
    text = (
        "Optimistic, for comparison only: Berger and Yao's shuffled 10-fold, which trains on each "
        f"test trial's neighbours, gives AUC {shuffled.score:.2f}."
    )
    if honest and round(shuffled.score, 2) < round(honest.score, 2):
        text += (
            " It is the lower score here: shuffling helps only a model that can recognise a "
            "trial's neighbours, and both scores vary by chance."
        )
    return text


def _trial_table(pooled: PooledTrials, evaluation: Evaluation) -> Table:
    """Tabulate every trial, with its key press, its fold and the decoder's held-out output."""
    columns = ["participant", "run", "onset", "label", "phase", "sequence", "position", "stimulus"]
    events = pooled.epochs.events[[*columns, "relevant", "is_relevant", "reaction_s", "status"]]
    events = events.rename(columns={"onset": "onset_s"}).assign(fold=pd.NA)
    rows = pooled.decoded_trials.index
    events["decoder_output"] = pd.Series(evaluation.outputs, rows)
    for number, fold in enumerate(evaluation.folds, start=1):
        events.loc[rows[fold.test], "fold"] = number
    return Table("events", events)
