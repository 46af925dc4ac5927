"""Finds the steps, devices, readers and analyses that installed packages register."""

import logging
from collections.abc import Iterator, MutableMapping
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Generic, TypeVar

from flipmark.errors import InputError, suggest

T = TypeVar("T")

_log = logging.getLogger(__name__)


class Plugins(MutableMapping[str, T], Generic[T]):
    """Maps the names of one entry-point group to its objects, each imported when first used.

    Parameters
    ----------
    group : str
        The entry-point group, such as ``flipmark.steps``.
    noun : str
        What a message calls one of its objects, such as "step".
    """

    def __init__(self, group: str, noun: str) -> None:
        self._group, self._noun = group, noun
        self._failures: dict[str, str] = {}
        self._loaded: set[str] = set()  # A backport's entry points are not of the class EntryPoint.

    @cached_property
    def _entries(self) -> dict[str, Any]:
        """Find the group's entry points, and warn of any that another of its name hides."""
        found: dict[str, EntryPoint] = {}
        # flipmark's own come first, so that no package changes what a stored file means.
        for entry in sorted(
            entry_points(group=self._group), key=lambda e: _package(e) != "flipmark"
        ):
            if found.setdefault(entry.name, entry) is not entry:
                _log.warning(
                    "The %s '%s' of %s is not used, since %s has one of that name.",
                    *(self._noun, entry.name, _package(entry), _package(found[entry.name])),
                )
        return found

    def __getitem__(self, name: str) -> T:
        entry = self._entries[name]
        if name not in self._failures and name not in self._loaded:
            try:
                self[name] = entry.load()
            except (Exception, SystemExit) as error:  # Another package's code can raise anything.
                self._failures[name] = (
                    f"The {self._noun} '{name}' of the package {_package(entry)} cannot be loaded "
                    f"({type(error).__name__}: {error}). Repair or uninstall that package."
                )
        if name in self._failures:
            raise InputError(self._failures[name])
        return self._entries[name]

    def __setitem__(self, name: str, value: T) -> None:
        self._failures.pop(name, None)
        self._entries[name] = value
        self._loaded.add(name)

    def __delitem__(self, name: str) -> None:
        del self._entries[name]

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def named(self, name: str) -> T:
        """Return the object called `name`, or raise an InputError that offers the nearest name."""
        if name not in self:
            raise InputError(f"There is no {self._noun} '{name}'. {suggest(name, self)}")
        return self[name]

    def working(self) -> dict[str, T]:
        """Import every object, and return those that load. Each other one is logged, once."""
        loaded = {}
        for name in self:
            is_known_to_fail = name in self._failures
            try:
                loaded[name] = self[name]
            except InputError as error:
                if not is_known_to_fail:
                    _log.warning("%s", error)
        return loaded


def _package(entry: EntryPoint) -> str:
    """Return the name of the package that registered an entry point."""
    return entry.dist.name if entry.dist else entry.module
