"""Load recordings and analyse them. Nothing here needs a screen or LSL."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from flipmark.compat import MOVED_MODULES, MovedModules

if TYPE_CHECKING:
    from flipmark.analysis.export.bids import export_bids
    from flipmark.analysis.loading import load
    from flipmark.analysis.pipeline import analyze
    from flipmark.analysis.reading.inspection import inspect
    from flipmark.analysis.reading.recording import Recording, Run, Stream
    from flipmark.analysis.reading.repairing import repair
    from flipmark.analysis.training import rank, train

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

_MODULES = {
    **dict.fromkeys(("Recording", "Run", "Stream"), "reading.recording"),
    **dict.fromkeys(("rank", "train"), "training"),
    "analyze": "pipeline",
    "export_bids": "export.bids",
    "inspect": "reading.inspection",
    "load": "loading",
    "repair": "reading.repairing",
}

sys.meta_path.insert(0, MovedModules())


def __getattr__(name: str) -> Any:
    # Late, so that `load` does not pay for importing scikit-learn and matplotlib.
    if name in _MODULES:
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    if name in MOVED_MODULES:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
