"""Run EEG experiments from YAML files, with flip-stamped markers, and analyse them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flipmark.errors import FlipmarkError, InputError

if TYPE_CHECKING:
    from flipmark.analysis import load

__all__ = ["FlipmarkError", "InputError", "load"]


def __getattr__(name: str) -> Any:
    # Late, so that the presenter and `flipmark --help` do not pay for importing MNE.
    if name == "load":
        return import_module("flipmark.analysis").load
    raise AttributeError(f"module 'flipmark' has no attribute {name!r}")
