"""Defines the `expect` section of an experiment file: what a dry run plants."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from flipmark.acquisition.simulation.scalp import has_place
from flipmark.recipes.selection import ColumnSelector, column_meant, selected_values
from flipmark.recipes.values import (
    Frequency,
    Microvolts,
    Names,
    Percent,
    PositiveTime,
    Seconds,
    Share,
    read_by,
)
from flipmark.sections import Section

OUTCOME_COLUMNS = ("response", "correct", "reaction_s")


def _on_the_head(channels: tuple[str, ...]) -> tuple[str, ...]:
    """Refuse an electrode whose place is not known."""
    if unknown := next((name for name in channels if not has_place(name)), None):
        raise ValueError(f"'{unknown}' has no known place. Use names such as Pz or PO8.")
    return channels


def _columns(value: object) -> dict[str, Any]:
    """Read a label, or a list of them, as a selection by the column `label`."""
    return value if isinstance(value, dict) else {"label": value}


_Voltage = Annotated[Microvolts, read_by(Microvolts.parse, "voltage", "string", "integer")]
_Time = Annotated[Seconds, read_by(Seconds.parse, "time", "string", "integer")]
_Place = Annotated[Names, AfterValidator(_on_the_head)]
_Selection = Annotated[
    dict[str, ColumnSelector],
    BeforeValidator(_columns, json_schema_input_type=str | list[str] | dict[str, Any]),
]


class _Expected(Section):
    """Holds the key that says in which trials something is expected."""

    of: _Selection = Field(default_factory=dict)
    """A condition of the recipe, a label, or columns with their values. By default, every trial."""

    def applies_to(self, columns: Mapping[str, Any]) -> bool:
        """Tell whether `of` selects a trial with these columns, among which is its label."""
        return all(
            (name := column_meant(key, columns)) and selected_values(wanted, [columns[name]], name)
            for key, wanted in self.of.items()
        )


class _ExpectedSignal(_Expected):
    """Holds the keys that a wave and a rhythm share."""

    size: _Voltage
    """A wave's mean over its `width`, or a rhythm's amplitude."""
    place: _Place
    """The electrodes at which it has that size. It fades over about 40° around them."""
    against: _Place | None = None
    """The electrodes that the size is measured against; by default the recipe's reference."""
    sd: _Voltage = Microvolts(0)
    """How much its size varies between participants."""


class WaveSection(_ExpectedSignal):
    """Holds an event-related wave."""

    time: _Time
    """Its peak, from the event."""
    width: PositiveTime
    """Its width at half its height."""
    lock: Literal["stimulus", "response"] = "stimulus"
    """The event. With `response`, `of` may use the columns `correct` and `response`."""


class RhythmSection(_ExpectedSignal):
    """Holds a sine that lasts as long as a labelled screen, or a rest."""

    frequency: Frequency
    """Under 128 Hz. A simulated Emotiv can record it only under 64 Hz."""

    @model_validator(mode="after")
    def _can_be_sampled(self) -> Self:
        """Refuse a frequency that no simulated device could record."""
        if self.frequency >= 128:
            raise ValueError("The simulated EEG has 256 samples a second. Use under 128 Hz.")
        return self


class PerformanceSection(_Expected):
    """Holds how quickly and how well some trials are answered."""

    reaction: PositiveTime = Seconds(0.5)
    """The median reaction time."""
    errors: Percent = Share(0.05)
    """The share of wrong keys; or of misses, where there is one key; or of presses, on no-go."""


class ExpectSection(Section):
    """Holds the keys under `expect`."""

    waves: dict[str, WaveSection] = Field(default_factory=dict)
    """Name → a wave."""
    rhythms: dict[str, RhythmSection] = Field(default_factory=dict)
    """Name → a rhythm."""
    responses: dict[str, PerformanceSection] = Field(default_factory=dict)
    """Name → how some trials are answered. The last entry that fits a trial counts."""

    @property
    def signals(self) -> list[WaveSection | RhythmSection]:
        """Return its waves, and then its rhythms."""
        return [*self.waves.values(), *self.rhythms.values()]


def with_conditions(expect: Mapping[str, Any], conditions: Mapping[str, Any]) -> dict[str, Any]:
    """Return `expect` as it is written, with a condition's columns wherever `of` is its name.

    What is known only from the response on is left out, unless a wave is locked to that.
    """

    def resolved(kind: str, entry: Mapping[str, Any]) -> Mapping[str, Any]:
        """Return one entry with the columns, and for a wave the lock, of its condition."""
        if not isinstance(name := entry.get("of"), str) or name not in conditions:
            return entry
        condition = dict(_columns(conditions[name]))
        own = {"lock": condition["lock"]} if kind == "waves" and "lock" in condition else {}
        left_out = {"lock", "window", "baseline", "previous"}
        left_out |= set() if {**own, **entry}.get("lock") == "response" else {*OUTCOME_COLUMNS}
        columns = {key: each for key, each in condition.items() if key not in left_out}
        return {**own, **entry, "of": columns or condition}

    return {
        kind: {n: resolved(kind, e) for n, e in entries.items()} for kind, entries in expect.items()
    }
