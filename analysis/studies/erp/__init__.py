"""The `erp` analysis: averages, single trials, rapid streams and the ranking of pictures."""

from typing import TYPE_CHECKING, Any

from flipmark.analysis.preparation import typed_results
from flipmark.analysis.reading.files import Paths

if TYPE_CHECKING:
    from flipmark.analysis.studies.erp.results import ErpResults

__all__ = ["erp_results"]


def erp_results(paths: Paths, **options: Any) -> "ErpResults":
    """Run the `erp` analysis, and return its results without writing a report.

    Parameters
    ----------
    paths : path, or list of paths
        Recordings, or folders that hold them.
    **options
        As for `flipmark.analysis.analyze`.

    Returns
    -------
    ErpResults
        Its `epochs` are `mne.Epochs`, and its `averages.evokeds` are `mne.Evoked`.
    """
    return typed_results("erp", paths, **options)
