"""What a report is made of. An analysis fills these in; the page only lays them out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    name: str  # Of its CSV file.
    rows: pd.DataFrame
    caption: str = ""  # Without one, the table is written but not shown.
    links: Mapping[str, str] = field(default_factory=dict)  # A first cell → the page it opens.


@dataclass(frozen=True, slots=True)
class Chart:
    svg: bytes
    caption: str
    table: Table  # The numbers drawn.


@dataclass(frozen=True, slots=True)
class Tile:
    title: str
    text: str
    picture: bytes | str  # A small JPEG, or the words that stand in its place.


@dataclass(frozen=True, slots=True)
class Gallery:
    tiles: list[Tile]
    caption: str
    table: Table  # The numbers behind it.


@dataclass(frozen=True, slots=True)
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    galleries: list[Gallery] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Check:
    """One reason to trust the recording, or not to."""

    topic: str
    passed: bool | None  # None where the recording cannot tell.
    text: str


@dataclass(frozen=True, slots=True)
class Measure:
    """One number of one participant, which a group's report averages."""

    key: str
    title: str
    value: float
    null: float | None = None  # What it would be without an effect.
    compares_groups: bool = False
    is_picked: bool = False  # Taken where the data made it largest.
    is_score: bool = False  # It lies between 0 and 1, and so must its interval.


@dataclass(slots=True)
class Findings:
    """One contributor's part of the report and of results.json."""

    title: str = ""
    whose: str = ""  # It follows the title, as in "participant 01".
    subtitle: str = ""
    links: dict[str, str] = field(default_factory=dict)  # Text → the report that holds this one.
    subject: str = ""  # Where it is not "this recording".
    headline: str = ""
    statements: list[str] = field(default_factory=list)  # What was found, in plain words.
    lead_charts: list[Chart] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)  # What about the session was not real.
    warnings: list[str] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    own_methods: list[str] = field(default_factory=list)  # Counts, which no group's report repeats.
    results: dict[str, Any] = field(default_factory=dict)
    attachments: list[str] = field(default_factory=list)  # Other files written with the report.
    measures: list[Measure] = field(default_factory=list)
    # What a group's report is made from: `averages`, `score`, `cleaning` and `caveats`.
    for_group: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def joined(cls, *parts: "Findings") -> "Findings":
        whole = cls()
        for part in parts:
            for name in (each.name for each in fields(cls)):
                old, new = getattr(whole, name), getattr(part, name)
                setattr(whole, name, old | new if isinstance(old, dict) else old + new)
        return whole

    @classmethod
    def without_events(cls, title: str, why: str, check: str = "Events") -> "Findings":
        return cls(
            title=title,
            headline="There is nothing to analyse.",
            statements=[why],
            checks=[Check(check, False, why)],
            results={"events": {}},
        )

    def tables(self) -> Iterator[Table]:
        yield from (chart.table for chart in self.lead_charts)
        for section in self.sections:
            yield from (chart.table for chart in section.charts)
            yield from (gallery.table for gallery in section.galleries)
            yield from section.tables
