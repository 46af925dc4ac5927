"""The `surprise` analysis, and a detector of surprises that works as the EEG arrives."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flipmark.analysis.preparation import typed_results
from flipmark.analysis.reading.files import Paths

if TYPE_CHECKING:
    from flipmark.analysis.studies.surprise.detection.detector import Detector, load_detector
    from flipmark.analysis.studies.surprise.detection.stream import DetectorStream
    from flipmark.analysis.studies.surprise.results import SurpriseResults

__all__ = ["Detector", "DetectorStream", "load_detector", "surprise_results"]


def surprise_results(paths: Paths, **options: Any) -> "SurpriseResults":
    """Run the `surprise` analysis, and return its results without writing a report.

    Parameters
    ----------
    paths : path, or list of paths
        Sessions with clips, or pairs of a frame log and an EEG log; or folders that hold them.
    **options
        As for `flipmark.analysis.analyze`. docs/surprise.md describes `surprises` and
        `window_frames`.

    Returns
    -------
    SurpriseResults
        The mean response, the detector's held-out scores, and the EEG at each frame.
    """
    return typed_results("surprise", paths, **options)


def __getattr__(name: str) -> Any:
    """Import the detector when it is first used.

    Every run of `analyze` imports this package to ask whether it suits, and must not wait for it.
    """
    if name in __all__:
        return getattr(import_module(f"{__name__}.detection.detector"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
