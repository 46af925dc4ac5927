"""The held-out scores in words: the default model's, and those of the paper's CNN."""

from dataclasses import replace

import pandas as pd

from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.report.comparison import why_optimistic_is_lower
from flipmark.analysis.report.content import Findings, Section, Table
from flipmark.analysis.report.decoding import decoding_findings, score_with_interval
from flipmark.analysis.studies.surprise.detection.outcomes import summary
from flipmark.analysis.studies.surprise.detection.splits import VIEWING
from flipmark.analysis.studies.surprise.detection.testing import Tested
from flipmark.analysis.studies.surprise.detection.threshold import AIMED_FALSE_ALARMS_A_MINUTE
from flipmark.analysis.studies.surprise.detection.windows import Windows
from flipmark.analysis.studies.surprise.report.detections import (
    RULE,
    detection_findings,
    detection_statement,
)

SAME_CLIP = (
    "Viewings were held out, not clips, so the model may have seen the same clip: the score may "
    "not hold for others. Use two clips or more, and name them in a frame log's column 'clip'."
)
_THRESHOLD = (
    "Each fold's threshold was chosen by cross-validation within its training viewings, for "
    f"{AIMED_FALSE_ALARMS_A_MINUTE:g} false alarms a minute, or at half the median response if "
    "that was higher."
)


def score_findings(tested: Tested, windows: Windows) -> Findings:
    evaluation, found, unit = tested.evaluation, summary(tested.outcomes), tested.splits.held_out
    decoding = decoding_findings(evaluation)
    headline = f"{found['hits']} of {found['surprises']} surprises were caught in unseen {unit}s."
    if evaluation.p_value is not None and not evaluation.above_chance:
        headline = "Surprises could not be told from the rest of the clips."
    score = score_with_interval(evaluation.as_result(), f"on held-out {unit}s")
    statements = [detection_statement(found), f"Windows with and without a surprise: {score}."]
    if (people := len({each.participant for each in windows.viewings})) > 1:
        statements.append(
            f"One model serves all {people} participants, so the score is for these people."
        )
    explanation = (
        f"Each of {len(windows.trials):,} windows, blinks included, was scored by a model that had "
        f"not seen its {unit}. They do not overlap. AUC is the chance that one with a surprise "
        "scores above one without."
    )
    section = replace(decoding.sections[0], title="Single windows", paragraphs=[explanation])
    return Findings.joined(
        Findings(headline=headline, statements=statements, results={"detection": found}),
        detection_findings(tested.outcomes, f"Detection in held-out {unit}s"),
        replace(decoding, statements=[], sections=[section]),
        Findings(warnings=[SAME_CLIP] * (unit == VIEWING), methods=[RULE, _THRESHOLD]),
    )


def cnn_findings(default: Evaluation, honest: Evaluation, optimistic: Evaluation) -> Findings:
    scored = (default, honest, optimistic)
    rows = pd.DataFrame(
        {
            "model": [each.decoder.name for each in scored],
            "held_out": [each.held_out for each in scored],
            "auc": [each.score for each in scored],
            "optimistic": [each.optimistic for each in scored],
        }
    )
    text = (
        f"The paper's CNN has an AUC of {honest.score:.2f} on held-out {honest.held_out}s. Its "
        "windows end before most of the response begins, unless they are long. With windows "
        f"shuffled, as the paper presumably did, it has {optimistic.score:.2f}. That is "
        "optimistic: each test window shares frames with training windows."
    ) + why_optimistic_is_lower(
        optimistic.score,
        max(default.score, honest.score),
        is_same_model=optimistic.score < honest.score,
    )
    results = [
        each.as_result() | {"interval": None, "optimistic": each.optimistic} for each in scored[1:]
    ]
    table = Table("decoders", rows, "Chance is 0.5. The two models have different windows.")
    return Findings(
        sections=[Section("The paper's CNN", [text], tables=[table])],
        methods=[
            "For comparison, a CNN (two convolutions of 16 filters, 32 dense units) classified the "
            "windows of one sample a frame, less each viewing's median, on the same folds and, "
            "optimistically, on shuffled ones."
        ],
        results={"decoders": results},
    )
