"""FASTER: statistical thresholding for EEG artefact rejection (Nolan, Whelan & Reilly, 2010)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flipmark.analysis.cleaning.log import Cleaned, CleaningLog

if TYPE_CHECKING:
    from flipmark.analysis.cleaning.faster import clean_epochs
    from flipmark.analysis.cleaning.findings import cleaning_findings, screened
    from flipmark.analysis.cleaning.participants import outlying_participants

__all__ = [
    "Cleaned",
    "CleaningLog",
    "clean_epochs",
    "cleaning_findings",
    "outlying_participants",
    "screened",
]
_LATE = {
    "clean_epochs": "faster",
    "cleaning_findings": "findings",
    "outlying_participants": "participants",
    "screened": "findings",
}


def __getattr__(name: str) -> Any:
    # Late, so that a worker that only cleans does not pay for importing matplotlib.
    if name in _LATE:
        return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
