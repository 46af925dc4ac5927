"""The `arousal` analysis: the moments of a clip at which a group's EEG loses its synchrony."""

from typing import TYPE_CHECKING, Any

from flipmark.analysis.preparation import typed_results
from flipmark.analysis.reading.files import Paths

if TYPE_CHECKING:
    from flipmark.analysis.studies.arousal.results import ArousalResults

__all__ = ["arousal_results"]


def arousal_results(paths: Paths, **options: Any) -> "ArousalResults":
    """Run the `arousal` analysis, and return its results without writing a report.

    Parameters
    ----------
    paths : path, or list of paths
        A group's recordings of the same clips, and any of the survey; or folders that hold them.
    **options
        As for `flipmark.analysis.analyze`. docs/arousal.md describes `clips`, `picks` and
        `stimuli`.

    Returns
    -------
    ArousalResults
        Each clip's curves, the highlights, and their agreement with the survey.

    References
    ----------
    Han, Lee, Lim, Kim & Im (2017), Global Electroencephalography Synchronization as a New Indicator
    for Tracking Emotional Changes of a Group of Individuals during Video Watching, Front. Hum.
    Neurosci. 11, 577.
    """
    return typed_results("arousal", paths, **options)
