"""Load recordings and analyse them. Nothing here needs a screen or LSL."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flipmark.analysis.inspection import inspect
from flipmark.analysis.reading.loader import load
from flipmark.analysis.recording import Recording, Run, Stream
from flipmark.analysis.repairing import repair

if TYPE_CHECKING:
    from flipmark.analysis.export.bids import export_bids
    from flipmark.analysis.pipeline import analyze
    from flipmark.analysis.ranking.ranking import rank
    from flipmark.analysis.ranking.training import train

__all__ = [
    "Recording",
    "Run",
    "Stream",
    "analyze",
    "export_bids",
    "inspect",
    "load",
    "rank",
    "repair",
    "train",
]
_LATE = {
    "analyze": "pipeline",
    "export_bids": "export.bids",
    "rank": "ranking.ranking",
    "train": "ranking.training",
}


def __getattr__(name: str) -> Any:
    # Late, so that `load` does not pay for importing scikit-learn and matplotlib.
    if name in _LATE:
        return getattr(import_module(f"flipmark.analysis.{_LATE[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
