"""Reports the held-out scores of the default model and of the frame-by-frame CNN."""

from dataclasses import asdict, replace

import pandas as pd

from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.report.comparison import why_optimistic_is_lower
from flipmark.analysis.report.content import Findings, PageSection, Table
from flipmark.analysis.report.decoding import decoding_findings, score_with_interval
from flipmark.analysis.studies.surprise.detection.splits import SAME_CLIP, VIEWING
from flipmark.analysis.studies.surprise.detection.testing import calm_warnings
from flipmark.analysis.studies.surprise.detection.threshold import AIMED_FALSE_ALARMS_A_MINUTE
from flipmark.analysis.studies.surprise.report import detections
from flipmark.analysis.studies.surprise.results import SurpriseResults
from flipmark.analysis.studies.surprise.viewed import HOW_TO_ANNOTATE

_THRESHOLD = (
    "Each fold's threshold was chosen by cross-validation within its training viewings, for "
    f"{AIMED_FALSE_ALARMS_A_MINUTE:g} false alarms a minute, or at half the median response if "
    "that was higher."
)


def score_findings(results: SurpriseResults) -> Findings:
    """Report the detector's held-out scores, or why it has none, and then any of the CNN."""
    if isinstance(tested := results.held_out, str):
        text = f"No detector was tested: {tested}."
        if not any(each.viewing.surprises for each in results.viewings):
            text = f"No frame is annotated as a surprise. {HOW_TO_ANNOTATE}"
        headline = "The EEG is aligned with the frames, but no detector could be tested."
        return Findings(headline=headline, statements=[text], warnings=[text])
    evaluation, found, unit = tested.evaluation, tested.detection, tested.splits.held_out
    decoding, windows = decoding_findings(evaluation), tested.windows
    headline = f"{found.hits} of {found.surprises} surprises were caught in unseen {unit}s."
    if evaluation.p_value is not None and not evaluation.above_chance:
        headline = "Surprises could not be told from the rest of the clips."
    score = score_with_interval(evaluation.as_result(), f"on held-out {unit}s")
    statements = [detections.detection_statement(found)]
    statements.append(f"Windows with and without a surprise: {score}.")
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
    warnings = [SAME_CLIP] * (unit == VIEWING) + calm_warnings(windows)
    return Findings.joined(
        Findings(headline=headline, statements=statements, results={"detection": asdict(found)}),
        detections.detection_findings(tested.viewings, f"Detection in held-out {unit}s"),
        replace(decoding, statements=[], sections=[section]),
        Findings(warnings=warnings, methods=[detections.RULE, _THRESHOLD]),
        _cnn_findings(evaluation, results.cnn) if results.cnn else Findings(),
    )


def _cnn_findings(default: Evaluation, cnn: tuple[Evaluation, Evaluation] | str) -> Findings:
    """Set the CNN's honest and optimistic scores beside the detector's, or say why it has none."""
    if isinstance(cnn, str):
        return Findings(warnings=[f"The frame-by-frame CNN was not scored: {cnn}."])
    honest, optimistic = cnn
    cells = [(e.decoder.name, e.held_out, e.score, e.optimistic) for e in (default, *cnn)]
    rows = pd.DataFrame(cells, columns=["model", "held_out", "auc", "optimistic"])
    best = max(default.score, honest.score)
    text = (
        "This CNN follows an article on 'EEG correlates of surprise onset'. It has an AUC of "
        f"{honest.score:.2f} on held-out {honest.held_out}s. Its windows end before most of the "
        "response begins, unless they are long. With windows shuffled, as they presumably were "
        f"there, it has {optimistic.score:.2f}. That is optimistic: each test window shares frames "
        "with training windows."
    ) + why_optimistic_is_lower(
        optimistic.score, best, is_same_model=optimistic.score < honest.score
    )
    results = [each.as_result() | {"interval": None, "optimistic": each.optimistic} for each in cnn]
    table = Table("decoders", rows, "Chance is 0.5. The two models have different windows.")
    return Findings(
        sections=[PageSection("The frame-by-frame CNN", [text], tables=[table])],
        methods=[
            "For comparison, a CNN (two convolutions of 16 filters, 32 dense units) classified the "
            "windows of one sample a frame, less each viewing's median, on the same folds and, "
            "optimistically, on shuffled ones."
        ],
        results={"decoders": results},
    )
