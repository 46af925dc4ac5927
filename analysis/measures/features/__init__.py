"""Computes features of short windows of EEG. docs/features.md defines each one."""

from flipmark.analysis.measures.features.extraction import Features, window_features
from flipmark.analysis.measures.features.spectra import BANDS_HZ

__all__ = ["BANDS_HZ", "Features", "window_features"]
