"""Runs EEG experiments from YAML files, with flip-stamped markers, and analyses them."""

# Nothing is imported here, not even `typing`: the presenter and `flipmark --help` must not pay for
# MNE, and until the command has started, Ctrl-C would print a traceback.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from flipmark.analysis import load
    from flipmark.errors import FlipmarkError, InputError

__all__ = ["FlipmarkError", "InputError", "load"]


def __getattr__(name: str) -> "Any":
    from importlib import import_module

    if name == "errors":
        return import_module("flipmark.errors")
    if name in __all__:
        return getattr(
            import_module(f"flipmark.{'analysis' if name == 'load' else 'errors'}"), name
        )
    raise AttributeError(f"module 'flipmark' has no attribute {name!r}")
