"""What comes from the head: devices, the simulated participant, marker outlets, the recorder."""

from flipmark.acquisition.recorder.standalone import record

__all__ = ["record"]
