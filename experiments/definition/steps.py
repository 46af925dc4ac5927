"""Defines the items of `steps`: single steps, and groups of them."""

from collections.abc import Iterator, Sequence
from functools import cache
from types import GenericAlias
from typing import Annotated, Any, Literal

from pydantic import Field, create_model, model_serializer, model_validator

from flipmark.compat import with_base
from flipmark.experiments.definition.values import Count, Section
from flipmark.experiments.paradigms import PARADIGMS
from flipmark.experiments.paradigms.base import Step


class Group(Section):
    """Holds steps that are repeated or reordered together."""

    repeat: Count = 1
    """How often they are run. An `rsvp` step draws new sequences each time."""
    order: Literal["listed", "shuffled", "counterbalanced"] = "listed"
    """`shuffled` is anew for each repeat. `counterbalanced` is the same in each, and is balanced
    over as many participants as there are steps, or twice as many if that number is odd."""
    steps: Annotated[list["StepEntry"], Field(min_length=1)]
    """Steps or further groups."""

    @model_validator(mode="before")
    @classmethod
    def _is_no_bare_list(cls, value: object) -> object:
        """Refuse a group that is written as a bare list of steps."""
        if isinstance(value, list):
            raise ValueError(
                "Put the list under 'steps', as in 'group: {repeat: 2, steps: [...]}'."
            )
        return value


class StepEntry(Section):
    """Holds one item of `steps`: a kind of step, or `group`, with its keys under it."""

    @model_validator(mode="before")
    @classmethod
    def _fill_empty_settings(cls, value: object) -> object:
        """Require exactly one kind that works, and let it stand without any keys."""
        if not isinstance(value, dict):
            raise ValueError("Write a step as its kind and settings: 'rest: {duration: 20 s}'.")
        if len(value) != 1:
            raise ValueError(
                "A step has one kind. Start each step with '- ', and indent its settings "
                "further than its kind."
            )
        for kind in value.keys() & PARADIGMS.keys():
            if not _is_section(PARADIGMS[kind]):  # One that cannot be imported raises its reason.
                raise ValueError(f"What is installed as '{kind}' is no Step. Repair its package.")
        return {kind: {} if settings is None else settings for kind, settings in value.items()}

    @model_serializer(mode="wrap")
    def _only_the_kind_given(self, serialise: Any) -> dict[str, Any]:
        """Leave the other kinds out when the entry is stored."""
        return {kind: keys for kind, keys in serialise(self).items() if keys is not None}

    @property
    def kind(self) -> str:
        """Return its kind of step, or `group`."""
        return next(iter(self.model_fields_set))

    @property
    def paradigm(self) -> "Step | Group":
        """Return the step or the group that the entry holds."""
        return getattr(self, self.kind)


def step_models() -> tuple[tuple[str, type[Step]], ...]:
    """Return each kind of step that works, with its model. Why another does not is logged."""
    found = PARADIGMS.working().items()
    return tuple((kind, with_base(model, Step)) for kind, model in found if _is_section(model))


@cache
def step_list(models: tuple[tuple[str, type[Step]], ...]) -> Any:
    """Return the type of a list of steps of these kinds, which may be nested in groups."""
    steps = (list["Entry"], Group.model_fields["steps"])  # type: ignore[name-defined]  # noqa: F821
    group = create_model("Group", __base__=Group, steps=steps)
    kinds: dict[str, Any] = {k: (model | None, None) for k, model in (*models, ("group", group))}
    entry = create_model("StepEntry", __base__=StepEntry, **kinds)
    group.model_rebuild(_types_namespace={"Entry": entry})
    return GenericAlias(list, entry)


def _is_section(model: object) -> bool:
    """Tell whether an object is a class of keys."""
    return isinstance(model, type) and issubclass(model, Section)


def single_steps(entries: Sequence[StepEntry]) -> Iterator[tuple[str, Step, int]]:
    """Yield each step that is no group: its kind, its keys, and how often it is run."""
    for entry in entries:
        step = entry.paradigm
        if isinstance(step, Group):
            yield from ((k, each, n * step.repeat) for k, each, n in single_steps(step.steps))
        else:
            yield entry.kind, step, 1
