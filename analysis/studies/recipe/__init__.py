"""The `recipe` analysis: a lab's own processing, conditions and measures."""

from typing import TYPE_CHECKING, Any

from flipmark.analysis.preparation import typed_results
from flipmark.analysis.reading.files import Paths

if TYPE_CHECKING:
    from flipmark.analysis.studies.recipe.results import RecipeResults

__all__ = ["recipe_results"]


def recipe_results(paths: Paths, **options: Any) -> "RecipeResults":
    """Follow a recipe for one participant, and return the results without writing a report.

    Parameters
    ----------
    paths : path, or list of paths
        Recordings, or folders that hold them.
    **options
        As for `flipmark.analysis.analyze`: `settings`, or the recipe's keys themselves.

    Returns
    -------
    RecipeResults
        With its `measurements`, its `epochs` as `mne.Epochs` and its `evokeds` as `mne.Evoked`.
    """
    return typed_results("recipe", paths, **options)
