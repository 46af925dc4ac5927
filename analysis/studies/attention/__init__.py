"""The `attention` analysis: behaviour, the filter bank, the N170 and decoding."""

from typing import TYPE_CHECKING, Any

from flipmark.analysis.preparation import typed_results
from flipmark.analysis.reading.files import Paths

if TYPE_CHECKING:
    from flipmark.analysis.studies.attention.results import AttentionResults

__all__ = ["attention_results"]


def attention_results(paths: Paths, **options: Any) -> "AttentionResults":
    """Run the `attention` analysis, and return its results without writing a report.

    Parameters
    ----------
    paths : path, or list of paths
        One participant's recordings, or folders that hold them.
    **options
        As for `flipmark.analysis.analyze`.

    Returns
    -------
    AttentionResults
        Every model's score, the averages, the N170, the band amplitudes and the key presses.

    References
    ----------
    Berger & Yao (2018), Decoding EEG waves for visual attention to faces and scenes (slides).
    """
    return typed_results("attention", paths, **options)
