"""The names that the manual of an earlier release showed, and that have since been changed."""

from operator import attrgetter


class ReleasedContextNames:
    """Gives a step's `PlanningContext` the names of release 0.1.0."""

    cue = property(attrgetter("marker"))
    chance = property(attrgetter("random"))


class ReleasedRandomNames:
    """Gives `context.chance` the names of release 0.1.0."""

    apart = property(attrgetter("substream"))
