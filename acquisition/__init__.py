"""Brings in the EEG: devices, the simulated participant, the markers' outlets and the recorder."""

from flipmark.acquisition.recorder.standalone import record

__all__ = ["record"]
