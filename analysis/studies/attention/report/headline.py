"""The default's held-out score, with the study's shuffled one beside it."""

from collections.abc import Sequence

import pandas as pd

from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.report.content import Findings, Table
from flipmark.analysis.report.decoding import decoding_findings, no_decoding
from flipmark.analysis.statistics.permutation import DRAWS
from flipmark.analysis.studies.attention.report.blocks import (
    ALTERNATING,
    blocks_alternate,
    permuted_blocks,
)
from flipmark.analysis.studies.attention.report.comparison import result_of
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

_PHASES = "Only superimposed pictures (phase 2) speak of attention: single ones differ anyway."


def headline_findings(study: Study, scores: Sequence[Scored]) -> Findings:
    """`scores` starts with the headline."""
    evaluation, pair = scores[0].evaluation, listed(study.conditions.classes[::-1])
    own = [each for each in scores if each.model == scores[0].model and each.evaluation]
    beside = [
        _beside(each.evaluation, evaluation)
        for each in own
        if each.evaluation and (each.task, each.protocol) == (ALL_TRIALS, SHUFFLED)
    ]
    if evaluation is None:
        findings = no_decoding(scores[0].why_none)
        findings.headline = "These recordings cannot show whether single trials can be told apart."
        return Findings.joined(findings, Findings(statements=beside))

    findings = decoding_findings(evaluation)
    findings.results["decoding"] = result_of(study, scores[0])
    findings.headline = _verdict(evaluation, pair)
    parts = {each.task: each.evaluation for each in own[1:] if each.protocol == HONEST}
    by_task = [f"{each.score:.2f} for {task}" for task, each in parts.items() if each]
    if by_task:
        findings.statements.append(f"The AUC is {listed(by_task)}.")
        findings.methods.append("Each phase had its own models.")
    if parts.get(TRANSFER):
        findings.methods.append(
            "A model of the whole first phase was also tested on the folds of the second."
        )
    if unscored := [n for n in study.phases if by_task and not parts.get(f"phase {n}")]:
        findings.warnings.append(
            f"Phase {unscored[0]} has too few blocks, and is not in the score."
        )
    caveats = [_PHASES] if study.is_blocked and 1 in study.phases else []
    findings.statements += [*caveats, *beside]
    order = [ALTERNATING] if blocks_alternate(study, evaluation) else []
    findings.for_group["caveats"] = [*caveats, *order]
    (section,) = findings.sections
    if study.is_blocked:
        section.paragraphs.extend([permuted_blocks(study, evaluation, parts), *order])
        permuted = ", and whole blocks were permuted" * (evaluation.p_value is not None)
        findings.methods.append(f"Every fold held out whole blocks of both classes{permuted}.")
        if evaluation.arrangements <= DRAWS:
            findings.statements.append(
                "So few blocks allow a coarse test at best: inference belongs to a group."
            )
    section.tables.append(_trial_table(study, evaluation))
    return findings


def _verdict(evaluation: Evaluation, pair: str) -> str:
    subject = f"Trials of {pair}"
    if evaluation.p_value is None:
        return "These recordings cannot show whether single trials can be told apart."
    if evaluation.above_chance:
        return f"{subject} can be told apart."
    return f"{subject} could not be told apart better than chance."


def _beside(shuffled: Evaluation, honest: Evaluation | None) -> str:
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


def _trial_table(study: Study, evaluation: Evaluation) -> Table:
    columns = ["participant", "run", "onset", "label", "phase", "sequence", "position", "stimulus"]
    events = study.epochs.events[[*columns, "relevant", "is_relevant", "reaction_s", "status"]]
    events = events.rename(columns={"onset": "onset_s"}).assign(fold=pd.NA)
    rows = decoded_rows(study)
    events["decoder_output"] = pd.Series(evaluation.outputs, rows)
    for number, fold in enumerate(evaluation.folds, start=1):
        events.loc[rows[fold.test], "fold"] = number
    return Table("events", events)
