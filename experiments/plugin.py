"""Exports all that a package needs to add a kind of step. docs/extending.md has an example."""

from flipmark.errors import InputError
from flipmark.experiments.definition.values import Count, Duration, PositiveDuration, SetName
from flipmark.experiments.paradigms.base import PlanningContext, Step
from flipmark.experiments.schedule import Item, Marker, Page, Segment, Timeline
from flipmark.sections import Section, Text
from flipmark.stimuli.scene import Scene
from flipmark.trials import Trial

__all__ = ["InputError", "PlanningContext", "Step", "Trial"]
__all__ += ["Count", "Duration", "PositiveDuration", "Section", "SetName", "Text"]  # For its keys.
__all__ += ["Item", "Marker", "Page", "Scene", "Segment", "Timeline"]  # For its screens.
