"""FASTER: statistical thresholding for EEG artefact rejection (Nolan, Whelan & Reilly, 2010)."""

from flipmark.analysis.processing.faster.faster import clean_epochs
from flipmark.analysis.processing.faster.log import Cleaned, CleaningLog
from flipmark.analysis.processing.faster.participants import outlying_participants

__all__ = ["Cleaned", "CleaningLog", "clean_epochs", "outlying_participants"]
