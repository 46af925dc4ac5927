"""Load recordings and analyse them. Nothing here needs a screen or LSL."""

from flipmark.analysis.reading.loader import load
from flipmark.analysis.recording import Recording, Run, Stream

__all__ = ["Recording", "Run", "Stream", "load"]
