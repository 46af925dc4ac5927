"""The steps of the `surprise` analysis, in order."""

from collections.abc import Sequence

from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Findings
from flipmark.analysis.studies.surprise.analysis import SurpriseOptions
from flipmark.analysis.studies.surprise.detection.testing import calm_warnings, tested_on_held_out
from flipmark.analysis.studies.surprise.detection.windows import labelled_windows
from flipmark.analysis.studies.surprise.paper import score_cnn, wants_cnn
from flipmark.analysis.studies.surprise.report.frames import frame_findings, response_findings
from flipmark.analysis.studies.surprise.report.scores import cnn_findings, score_findings
from flipmark.analysis.studies.surprise.viewed import (
    HOW_TO_ANNOTATE,
    NO_VIEWING,
    Viewed,
    pooled,
    surprise_counts,
    viewed_in,
    with_shared_channels,
)
from flipmark.errors import InputError
from flipmark.wording import counted, listed

_TITLE = "Surprise"


def prepare(recording: Recording, options: Options) -> list[Viewed]:
    wants_cnn(options.decoders)  # A misspelt name is refused before the long work.
    if options.clean not in (None, "none"):
        raise InputError("A live detector cannot clean its EEG beforehand. Leave out --clean.")
    if options.events:
        raise InputError("Surprises are frames. State them with --surprises, not --events.")
    return viewed_in(recording, options)


def conclude(runs: Sequence[list[Viewed]], options: Options) -> Findings:
    viewings, warnings = pooled(runs, options)
    if not viewings:
        nothing = Findings.without_events(_TITLE, NO_VIEWING, "Clips")
        return Findings.joined(nothing, Findings(warnings=warnings))
    viewings, dropped = with_shared_channels(viewings)
    first, clips = viewings[0], {each.viewing.clip for each in viewings}
    opening = Findings(
        title=_TITLE,
        warnings=[*warnings, *dropped],
        methods=[
            f"EEG from {listed(first.channels, 32)} at {first.rate_hz:g} Hz was aligned with "
            f"the frames of {counted(len(viewings), 'viewing')} of "
            f"{counted(len(clips), 'clip')}. Nothing was rejected."
        ],
        results={"events": surprise_counts(viewings), "viewings": len(viewings)},
    )
    frames = frame_findings(viewings, options.own(SurpriseOptions).window_frames)
    scores = _scored(viewings, options)
    return Findings.joined(opening, response_findings(viewings), scores, frames)


def _scored(viewings: Sequence[Viewed], options: Options) -> Findings:
    windows = labelled_windows(viewings)
    try:
        tested = tested_on_held_out(windows, options)
    except CannotEvaluateError as error:
        text = f"No detector was tested: {error}."
        if not any(each.viewing.surprises for each in viewings):
            text = f"No frame is annotated as a surprise. {HOW_TO_ANNOTATE}"
        headline = "The EEG is aligned with the frames, but no detector could be tested."
        return Findings(headline=headline, statements=[text], warnings=[text])
    findings = score_findings(tested, windows)
    findings.warnings += calm_warnings(windows)
    if not wants_cnn(options.decoders):
        return findings
    try:
        cnn = cnn_findings(tested.evaluation, *score_cnn(viewings, tested.splits, options))
    except CannotEvaluateError as error:
        cnn = Findings(warnings=[f"The paper's CNN was not scored: {error}."])
    return Findings.joined(findings, cnn)
