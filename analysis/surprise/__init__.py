"""Surprises in video: the analysis, and a detector that works as the EEG arrives."""

from flipmark.analysis.surprise.detection.detector import Detector, load_detector
from flipmark.analysis.surprise.detection.stream import DetectorStream

__all__ = ["Detector", "DetectorStream", "load_detector"]
