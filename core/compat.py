"""Keeps working what an earlier release showed in its manual or stored, and has since changed."""

import os
import re
import sys
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any

from flipmark.confounds import confounds_in_words, defines_emotions

# Below `flipmark.analysis`: a package or module of release 0.1.0 → its name today.
MOVED_MODULES = {
    "attention": "studies.attention",
    "cleaning": "processing.faster",
    "emotion": "studies.emotion",
    "features": "measures.features",
    "surprise": "studies.surprise",
}


class MovedModules:
    """An import hook that gives a moved module under its released name too."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        """Claim `name` if it is a released name."""
        return ModuleSpec(name, self) if _moved_to(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Let Python make an empty module, which `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        """Put the module itself under the released name, so that both names share its classes."""
        sys.modules[module.__name__] = import_module(str(_moved_to(module.__name__)))


def _moved_to(name: str) -> str | None:
    """Return today's name of a module that has moved, or None."""
    for old, new in MOVED_MODULES.items():
        if f"{name}.".startswith(prefix := f"flipmark.analysis.{old}."):
            return f"flipmark.analysis.{new}.{name[len(prefix) :]}".rstrip(".")
    return None


def as_analysis(entry: Any, base: type) -> Any:
    """Make an analysis of a class, or of an object that has only `prepare` and `conclude`."""
    entry = entry() if isinstance(entry, type) else entry
    if isinstance(entry, base):
        return entry
    analysis = base()
    analysis.prepare, analysis.conclude = entry.prepare, entry.conclude
    return analysis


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


def stored_audits(metadata: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the audits in a session's metadata, with a wrong verdict of release 0.1.0 corrected.

    That release counted what defines an emotion study's classes, such as valence, as a confound.
    """
    audits = audits if isinstance(audits := metadata.get("audits"), Mapping) else {}
    stored, is_emotion_study = audits.get("confounds"), metadata.get("analysis") == "emotion"
    if not is_emotion_study or not isinstance(stored, Mapping) or "defining" in stored:
        return audits
    tests, defining = [], []
    for test in stored.get("tests", ()):
        tag = re.fullmatch(r"tag '(.*)'", test["measure"])
        if tag and defines_emotions(tag[1], [test["targets"]], [test["standards"]]):
            defining.append(tag[1])
        else:
            tests.append(test)
    if not defining:
        return audits
    shared = re.match(r"\d+ picture\(s\) are shown both [^.]*\. ", stored["text"])
    text = (shared[0] if shared else "") + confounds_in_words(tests, defining)
    passed = not (shared or any(test["flagged"] for test in tests))
    return {**audits, "confounds": {"passed": passed, "text": text, "tests": tests}}
