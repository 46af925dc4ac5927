"""The `surprise` analysis, and a detector of surprises that works as the EEG arrives."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flipmark.analysis.studies.surprise.detection.detector import Detector, load_detector
    from flipmark.analysis.studies.surprise.detection.stream import DetectorStream

__all__ = ["Detector", "DetectorStream", "load_detector"]


def __getattr__(name: str) -> Any:
    # Late, since every run of `analyze` imports this package to ask whether it suits.
    if name in ("Detector", "DetectorStream", "load_detector"):
        return getattr(import_module(f"{__name__}.detection.detector"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
