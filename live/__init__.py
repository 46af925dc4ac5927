"""Holds what needs both LSL and the analyses: the monitor, the live decoder and replay."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flipmark.live.detection.launching import live_detector
from flipmark.live.monitoring.launching import monitor, monitor_process

if TYPE_CHECKING:
    from flipmark.live.replaying import replay

__all__ = ["live_detector", "monitor", "monitor_process", "replay"]


def __getattr__(name: str) -> Any:
    # Late, so that a presenter that starts the monitor does not load the analyses.
    if name == "replay":
        return import_module("flipmark.live.replaying").replay
    raise AttributeError(f"module 'flipmark.live' has no attribute {name!r}")
