"""Defines the keys of a recipe."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, model_validator

from flipmark.recipes import values
from flipmark.recipes.measures import MeasureSection
from flipmark.recipes.selection import ColumnSelector, Selector
from flipmark.recipes.values import (
    NONE,
    Baseline,
    Hertz,
    Microvolts,
    Names,
    Seconds,
    Weight,
    Window,
    or_keyword,
    read_by,
)
from flipmark.sections import Section, Text

RECIPE_ANALYSIS = "recipe"  # The analysis that follows one.

_GOES_WITHOUT_SAYING: list[tuple[str, Any]] = [
    ("lock", "stimulus"),
    ("previous", {}),
    ("correct", {}),
]
_Edges = Annotated[
    tuple[Hertz | None, Hertz | None],
    read_by(values.filter_edges, "two frequencies, or `none`", "array", "string"),
]
_Notch = Annotated[
    Hertz | Literal["none"],
    read_by(or_keyword(Hertz.positive, NONE), "frequency, or `none`", "string"),
]
_Reference = Annotated[
    tuple[str, ...] | Literal["average", "recorded", "none"],
    read_by(
        or_keyword(values.names, "average", "recorded", NONE),
        "list of names, `average`, `recorded`",
        *("array", "string"),
    ),
]
_BadChannels = Annotated[
    tuple[str, ...] | Literal["auto", "none"],
    read_by(
        or_keyword(values.names, "auto", NONE), "list of names, `auto`, `none`", "array", "string"
    ),
]
_Limit = Annotated[
    Microvolts | Literal["auto", "none"],
    read_by(or_keyword(Microvolts.positive, "auto", NONE), "voltage, `auto`, `none`", "string"),
]


def _two_names(value: object) -> tuple[str, ...]:
    """Read a list of exactly two different names."""
    if len(found := values.names(value)) != 2:
        raise ValueError("Give two different names, as in [a, b].")
    return found


_TwoNames = Annotated[tuple[str, ...], read_by(_two_names, "two names", "array", "string")]


class EpochsSection(Section):
    """Holds the span that is cut around each event."""

    window: Window = (Seconds(-0.2), Seconds(0.8))
    """Its start and end, from the event."""
    baseline: Baseline | None = None
    """The span whose mean is subtracted. By default, all that comes before the event."""


class ResponsesSection(Section):
    """Says which events of another program's file answer the stimulus before them."""

    labels: Names
    """The labels of the answering events, which are then no trials themselves."""
    after: Names | None = None
    """The labels of the stimuli that can be answered. By default, those of all other events."""
    within: Window | None = None
    """How soon and how late after the stimulus an answer counts. By default, until the next one."""
    correct: dict[str, Names] = Field(default_factory=dict)
    """A stimulus's label → the answers that are right for it, or `none` if it must get no answer.
    It gives the column `correct`."""


class BehaviourSection(Section):
    """Names a table with a row for each trial, whose columns are joined to the events."""

    shorthand = "table"

    table: Path
    """A table, or a folder with one for each recording, from the settings file's folder."""
    labels: Names | None = None
    """The events that have a row. By default, all but the responses."""
    match: Text | None = None
    """The column that must agree with the events' labels. By default `label`, `trigger`, `code` or
    `marker`, or any that does."""
    onsets: Text | None = None
    """A column of times in seconds, on any clock, whose intervals must agree with the events'."""
    reaction_s: Text | None = None
    """The column of reaction times in seconds, unless it is called so. 0 or less is no response."""
    reaction_ms: Text | None = None
    """Likewise, in milliseconds."""
    correct: Text | None = None
    """The column that says whether the answer was right, unless it is called so."""


class ConditionSection(Section):
    """Selects trials. Any further key is a column of the trial table."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, ColumnSelector] = Field(init=False)

    previous: dict[str, ColumnSelector] = Field(default_factory=dict)
    """Columns of the trial before (of its last marked screen), in the same run and block. Responses
    do not count, nor do events outside `responses.after` or `behaviour.labels`."""
    lock: Literal["stimulus", "response"] = "stimulus"
    """The event at time 0. `response` leaves out the trials without one."""
    window: Window | None = None
    """In place of that under `epochs`."""
    baseline: Baseline | None = None
    """Likewise."""

    @property
    def columns(self) -> dict[str, Selector]:
        """Return what it asks of each column of the trial itself."""
        return self.model_extra or {}

    @model_validator(mode="before")
    @classmethod
    def _from_a_label(cls, value: Any) -> Any:
        """Read a label, or a list of them, as a condition on the column `label`."""
        return {"label": value} if isinstance(value, str | int | list) else value


class LateralisedSection(Section):
    """Names the two conditions of a contralateral minus ipsilateral wave."""

    left: Text
    """The condition whose stimulus or response is on the left."""
    right: Text
    """The one on the right."""


class CorrectionSection(Section):
    """Corrects the processing of one participant, or of one session."""

    bad_channels: Names | None = None
    """Channels to interpolate, beside those that are found."""
    good_channels: Names | None = None
    """Channels to keep, although `bad_channels: auto` finds them bad."""
    components: list[Annotated[int, Field(ge=0)]] | None = None
    """The ICA components to remove, by their numbers in the report, in place of those found."""
    exclude: Text | None = None
    """Why they are left out of the group."""


class RecipeSection(Section):
    """Holds a lab's own analysis: how the EEG is processed, and what is measured."""

    filter: _Edges = (Hertz(0.1), Hertz(30))
    """The high-pass and the low-pass. Either may be `none`."""
    notch: _Notch = NONE
    """The mains, which is removed with its harmonics."""
    bad_channels: _BadChannels = "auto"
    """Which channels are interpolated, beside those that the file marks and, unless this is `none`,
    the flat ones."""
    good_channels: Names | None = None
    """Channels that are never interpolated, such as the amplifier's reference if it is stored."""
    reference: _Reference = "recorded"
    """The channels whose mean is subtracted."""
    bipolar: dict[str, _TwoNames] = Field(default_factory=dict)
    """The name of a new eye channel → the two whose difference it is."""
    eyes: Literal["ica", "regression", "none"] = NONE
    """How blinks and eye movements are removed."""
    reject: _Limit = NONE
    """Leaves out the epochs in which an EEG channel passes ± this."""
    epochs: EpochsSection = EpochsSection()
    """The span that is cut around each event."""
    responses: ResponsesSection | None = None
    """In other programs' files: the events that are answers."""
    behaviour: BehaviourSection | None = None
    """In a settings file: another program's table of the trials."""
    conditions: dict[str, ConditionSection] = Field(default_factory=dict)
    """Name → its trials. Each further key of a condition is a column, with a value, a list of them,
    or a range with `from`, `to`, `above` or `below`, which takes times such as `400 ms` for a
    column in seconds. Without any, each label is a condition."""
    lateralised: dict[str, LateralisedSection] = Field(default_factory=dict)
    """Name → a contralateral minus ipsilateral wave, which serves as a contrast."""
    contrasts: dict[str, Annotated[dict[str, Weight], Field(min_length=1)]] = Field(
        default_factory=dict
    )
    """Name → conditions, or contrasts above it, with their weights."""
    measures: dict[str, MeasureSection] = Field(default_factory=dict)
    """Name → what is measured."""
    decoding: dict[str, _TwoNames] = Field(default_factory=dict)
    """Name → two conditions that a classifier tells apart at each time."""
    participants: dict[str, CorrectionSection] = Field(default_factory=dict)
    """A participant's id, or `ID/SESSION` → its corrections."""

    def named_channels(self) -> list[tuple[str, str]]:
        """List each channel that the recipe names for everyone, after the key that names it."""
        lists = {"reference": self.reference, "bad_channels": self.bad_channels}
        lists |= {"good_channels": self.good_channels or ()}
        lists |= {f"bipolar.{name}": pair for name, pair in self.bipolar.items()}
        lists |= {f"measures.{name}": each.channels or () for name, each in self.measures.items()}
        return [
            (key, n) for key, names in lists.items() if not isinstance(names, str) for n in names
        ]

    def as_written(self) -> dict[str, Any]:
        """Return every key that has a value, as a file would have it. No folder is named."""
        keys = self.model_dump(mode="json", exclude_none=True)
        for section in (*keys["conditions"].values(), keys.get("responses", {})):
            for key in [k for k, value in section.items() if (k, value) in _GOES_WITHOUT_SAYING]:
                del section[key]
        if self.behaviour:
            keys["behaviour"]["table"] = self.behaviour.table.name
        return {key: value for key, value in keys.items() if value != {}}
