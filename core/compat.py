"""Keeps working what an earlier release showed in its manual or stored, and has since changed."""

import os
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any


class ReleasedContextNames:
    """Gives a step's `PlanningContext` the names of release 0.1.0."""

    cue = property(attrgetter("marker"))
    chance = property(attrgetter("random"))


class ReleasedRandomNames:
    """Gives `context.chance` the names of release 0.1.0."""

    apart = property(attrgetter("substream"))


def released_calibrations_path() -> Path:
    """Return where release 0.1.0 kept the display calibrations, which on macOS was `~/.config`."""
    usual = os.environ.get("XDG_CONFIG_HOME") or os.environ.get("APPDATA")
    own = os.environ.get("FLIPMARK_CONFIG")
    return Path(own or Path(usual or Path.home() / ".config", "flipmark"), "displays.json")


@cache
def with_base(model: type, base: type) -> Any:
    """Give `model` the methods of `base`: in release 0.1.0, a step was a plain `Section`."""
    own = {"__module__": model.__module__}
    return model if issubclass(model, base) else type(model.__name__, (model, base), own)


@cache
def as_driver(connect: Any, base: type) -> Any:
    """Make a device's driver of a function, which is what a device was in release 0.1.0."""
    own = {"__module__": __name__, "connect": staticmethod(connect)}
    is_driver = isinstance(connect, type) and issubclass(connect, base)
    return connect if is_driver else type("FunctionDriver", (base,), own)
