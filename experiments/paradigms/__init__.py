"""Holds the kinds of step. Each is registered in the entry-point group `flipmark.steps`."""

from flipmark.plugins import Plugins
from flipmark.sections import Section

PARADIGMS: Plugins[type[Section]] = Plugins("flipmark.steps", "step")
