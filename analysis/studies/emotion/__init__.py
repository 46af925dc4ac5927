"""The `emotion` analysis: windows of EEG, their features, and classifiers of blocks."""

from typing import TYPE_CHECKING, Any

from flipmark.analysis.preparation import typed_results
from flipmark.analysis.reading.files import Paths

if TYPE_CHECKING:
    from flipmark.analysis.studies.emotion.results import EmotionResults

__all__ = ["emotion_results"]


def emotion_results(paths: Paths, **options: Any) -> "EmotionResults":
    """Run the `emotion` analysis, and return its results without writing a report.

    Parameters
    ----------
    paths : path, or list of paths
        Recordings of one or more participants, or folders that hold them.
    **options
        As for `flipmark.analysis.analyze`.

    Returns
    -------
    EmotionResults
        The windows' features, every classifier's score, and the frontal alpha asymmetry.

    References
    ----------
    Shrivastav, Raghuveer & Shukla (2019), EEG Based Emotional Functional Classification and
    Analysis for BCI Applications, Vellore Institute of Technology.
    """
    return typed_results("emotion", paths, **options)
