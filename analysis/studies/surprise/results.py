"""Computes the results of the `surprise` analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from flipmark.analysis.decoding.evaluation import Evaluation
from flipmark.analysis.decoding.folds import CannotEvaluateError
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Options
from flipmark.analysis.studies.surprise import paper, viewed
from flipmark.analysis.studies.surprise.analysis import SurpriseOptions
from flipmark.analysis.studies.surprise.detection.testing import HeldOutTest, cross_validate
from flipmark.analysis.studies.surprise.detection.windows import labelled_windows
from flipmark.analysis.studies.surprise.response import MeanResponse, mean_response
from flipmark.errors import InputError


@dataclass(frozen=True, slots=True, eq=False)
class SurpriseResults:
    """The response to the surprises of some clips, and how well a detector finds them.

    Attributes
    ----------
    viewings : list of ViewingEeg
        Each whole viewing with its EEG, on the channels that are good in all.
    warnings : list of str
    frames, windows : DataFrame
        The tables of the frame-by-frame method, as in frames.csv and windows.csv.
    response : MeanResponse or None
        The mean EEG around a surprise, if there are two or more.
    held_out : HeldOutTest or str
        The detector's scores on clips that it has not seen, or why it could not be tested.
    cnn : tuple of Evaluation, or str, or None
        The frame-by-frame CNN on the same folds and on shuffled windows, or why it could not be
        scored. None unless `decoders` asks for it and the detector was tested.
    """

    viewings: list[viewed.ViewingEeg]
    warnings: list[str]
    frames: pd.DataFrame = field(default_factory=pd.DataFrame)
    windows: pd.DataFrame = field(default_factory=pd.DataFrame)
    response: MeanResponse | None = None
    held_out: HeldOutTest | str = viewed.NO_VIEWING
    cnn: tuple[Evaluation, Evaluation] | str | None = None


def reduce_run(recording: Recording, options: Options) -> list[viewed.ViewingEeg]:
    """Refuse the options that do not apply, and cut out the EEG around each viewing of a run."""
    paper.wants_cnn(options.decoders)  # A misspelt name is refused before the long work.
    if options.clean not in (None, "none"):
        raise InputError("A live detector cannot clean its EEG beforehand. Leave out --clean.")
    if options.events:
        raise InputError("Surprises are frames. State them with --surprises, not --events.")
    return viewed.viewed_in(recording, options)


def compute(runs: Sequence[list[viewed.ViewingEeg]], options: Options) -> SurpriseResults:
    """Average the responses, test the detector and any CNN, and tabulate the frames."""
    viewings, warnings = viewed.pooled(runs, options)
    if not viewings:
        return SurpriseResults([], warnings)
    viewings, dropped = viewed.with_shared_channels(viewings)
    length = options.own(SurpriseOptions).window_frames
    paper.require_frames(viewings, length)
    response, scores = mean_response(viewings), _scores(viewings, options)
    # The tables come last, since they are large and the fit does not need them.
    frames = viewed.stacked(viewings, [paper.frame_table(each) for each in viewings])
    windows = viewed.stacked(viewings, [paper.window_table(each, length) for each in viewings])
    return SurpriseResults(viewings, warnings + dropped, frames, windows, response, *scores)


def _scores(
    viewings: Sequence[viewed.ViewingEeg], options: Options
) -> tuple[HeldOutTest | str, tuple[Evaluation, Evaluation] | str | None]:
    """Test the detector and then any CNN, for `SurpriseResults.held_out` and `cnn`."""
    tested = None
    try:
        tested = cross_validate(labelled_windows(viewings), options)
        is_wanted = paper.wants_cnn(options.decoders)
        return tested, paper.score_cnn(viewings, tested.splits, options) if is_wanted else None
    except CannotEvaluateError as error:
        return (tested, str(error)) if tested else (str(error), None)
