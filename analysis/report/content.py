"""Defines what a report is made of. An analysis fills these in, and the page lays them out."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    """A table that is written as a CSV file, and shown on the page if it has a caption.

    Attributes
    ----------
    name : str
        The name of its file, without `.csv`.
    rows : DataFrame
        The content. A column's name may end in its unit, as in `latency_ms`.
    caption : str
    links : mapping of str to str
        The text of a cell in the first column → the page that it opens.
    """

    name: str
    rows: pd.DataFrame
    caption: str = ""
    links: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Chart:
    """A figure with its caption.

    Attributes
    ----------
    svg : bytes
        The picture, as `draw_svg` returns it.
    caption : str
    table : Table
        The numbers that are drawn, which are written as a CSV file.
    """

    svg: bytes
    caption: str
    table: Table


@dataclass(frozen=True, slots=True)
class Tile:
    """One picture of a gallery, with its title and a line of text."""

    title: str
    text: str
    picture: bytes | str  # A small JPEG, or the words that stand in its place.


@dataclass(frozen=True, slots=True)
class Gallery:
    """A grid of pictures with a caption."""

    tiles: list[Tile]
    caption: str
    table: Table  # The numbers behind it.


@dataclass(frozen=True, slots=True)
class PageSection:
    """A titled part of the page: its paragraphs, then its galleries, charts and tables."""

    title: str
    paragraphs: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    galleries: list[Gallery] = field(default_factory=list)
    code: str = ""  # Text to copy, which is shown as it is, after the paragraphs.


@dataclass(frozen=True, slots=True)
class Check:
    """One reason to trust the recording, or not to, as the top of the page lists it.

    Attributes
    ----------
    topic : str
        A word for what was checked, such as "Signal".
    passed : bool or None
        None where the recording cannot tell.
    text : str
        The evidence, as a sentence.
    """

    topic: str
    passed: bool | None
    text: str


@dataclass(frozen=True, slots=True)
class Measure:
    """One number of one participant, which a group's report averages.

    Attributes
    ----------
    key, title : str
        Its name in results.json, and its name on the page, with the unit.
    value : float
    null : float or None
        What it would be without an effect.
    compares_groups : bool
        Whether groups of participants are tested for a difference in it.
    is_picked : bool
        Whether it was taken where the data made it largest, so that its mean is not reported.
    is_score : bool
        Whether it lies between 0 and 1, as its interval then must.
    """

    key: str
    title: str
    value: float
    null: float | None = None
    compares_groups: bool = False
    is_picked: bool = False
    is_score: bool = False


@dataclass(slots=True)
class Findings:
    """A part of the report and of results.json, such as what one analysis found.

    Every attribute is optional. The comments beside the others say what they are for.

    Attributes
    ----------
    title, headline : str
        The page's title, and its answer to "What was found?" in one sentence.
    warnings, checks : list
        What the top of the page says about whether the recording can be trusted.
    lead_charts, sections : list
        The charts on the first screen, and the parts that follow it.
    methods : list of str
        The sentences of the methods paragraph.
    results : dict
        The keys to add to results.json, with values that JSON can hold.
    files : dict of str to callable
        The name of each further file → the function that writes it, given its path.
    measures : list of Measure
        The numbers of one participant that a group's report averages.
    """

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
    sections: list[PageSection] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    own_methods: list[str] = field(default_factory=list)  # Counts, which no group's report repeats.
    references: list[str] = field(default_factory=list)  # The works that the methods cite.
    results: dict[str, Any] = field(default_factory=dict)
    attachments: list[str] = field(default_factory=list)  # Other files written with the report.
    files: dict[str, Callable[[Path], object]] = field(default_factory=dict)
    measures: list[Measure] = field(default_factory=list)
    # What a group's report is made from: `averages`, `score`, `cleaning` and `caveats`; or
    # whatever the analysis's own `group_findings` reads.
    for_group: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def joined(cls, *parts: "Findings") -> "Findings":
        """Combine several parts into one, with their texts, lists and dictionaries in order."""
        whole = cls()
        for part in parts:
            for name in (each.name for each in fields(cls)):
                old, new = getattr(whole, name), getattr(part, name)
                setattr(whole, name, old | new if isinstance(old, dict) else old + new)
        return whole

    @classmethod
    def without_events(cls, title: str, why: str, check: str = "Events") -> "Findings":
        """Make the findings of recordings that hold nothing to analyse, with a failed `check`."""
        return cls(
            title=title,
            headline="There is nothing to analyse.",
            statements=[why],
            checks=[Check(check, False, why)],
            results={"events": {}},
        )

    def charts(self) -> list[Chart]:
        """Return every chart, in the order of the page."""
        return [*self.lead_charts, *(chart for each in self.sections for chart in each.charts)]

    def tables(self) -> Iterator[Table]:
        """Yield every table, with those behind the charts and galleries."""
        yield from (chart.table for chart in self.lead_charts)
        for section in self.sections:
            yield from (chart.table for chart in section.charts)
            yield from (gallery.table for gallery in section.galleries)
            yield from section.tables
