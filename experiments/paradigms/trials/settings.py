"""Defines the keys of the step `trials`."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from flipmark.experiments.definition.crossing import Crossing, cell, crossed
from flipmark.experiments.definition.picture_sets import Where
from flipmark.experiments.definition.values import ClipName, Count, Duration, Text
from flipmark.experiments.paradigms.base import Step
from flipmark.experiments.paradigms.trials.screens import (
    FeedbackSection,
    ResponseSection,
    ScreenSection,
)
from flipmark.recipes.selection import ColumnSelector
from flipmark.recipes.values import Percent, plain_text, read_by
from flipmark.sections import Section

CROSS, BACK = "cross", "back"


def _row(value: object) -> dict[str, Any]:
    """Refuse a row that is not columns with their values."""
    if not isinstance(value, dict):
        raise ValueError("Write a row as columns with their values: {word: RED, ink: blue}.")
    for name, each in value.items():
        if name == CROSS:
            crossed(each)
        elif not (isinstance(each, dict) and list(each) == [BACK]):
            cell(each)
    return value


class ConditionsSection(Section):
    """Holds the rows of a step's trials, or of its blocks."""

    shorthand = "table"
    listed: ClassVar[str] = "rows"

    rows: list[Annotated[dict[str, Any], read_by(_row, "rows", "object")]] | None = None
    """Each has columns with their values. One with the key `cross` stands for a row for each
    combination. The value `{back: 2}` is that of the trial two before."""
    table: Text | None = None
    """A CSV or xlsx [table](tables.md), relative to the experiment file."""
    where: Where | None = None
    """Of the table: column → the value, or the values, that a row must have."""
    cross: Crossing | None = None
    """Column → its values. There is a row for each combination."""

    @model_validator(mode="before")
    @classmethod
    def _from_rows(cls, value: Any) -> Any:
        """Take a bare list for the rows."""
        return {"rows": value} if isinstance(value, list) else value

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        """Refuse a section that has no rows, or several sources of them."""
        if sum(map(bool, (self.rows, self.table, self.cross))) != 1:
            raise ValueError("Give a list of rows, or {table: FILE}, or {cross: {column: [a, b]}}.")
        if self.where and not self.table:
            raise ValueError("'where' picks rows from a table. Remove it, or add 'table: FILE'.")
        return self


class BlocksSection(ConditionsSection):
    """Holds how many blocks a step has, or a row of values for each."""

    shorthand = "count"

    count: Count | None = None
    """So many blocks that are alike."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        """Refuse a section that has no blocks, or several sources of them."""
        if sum(map(bool, (self.count, self.rows, self.table, self.cross))) != 1:
            raise ValueError("Give a number, a list of rows, {table: FILE} or {cross: {…}}.")
        return self


class SpacingSection(Section):
    """Holds how far apart the rare trials are kept."""

    of: Annotated[dict[str, ColumnSelector], Field(min_length=1)]
    """The rare trials: column → a value, or several."""
    min_distance: Count = 2
    """From one to the next. With 2, another trial lies between them."""
    after: Annotated[int, Field(ge=0, le=100_000)] = 0
    """So many other trials begin each block."""


def _feedback(value: object) -> object:
    """Read `true` as the usual words for each outcome, and `false` as no feedback."""
    flags: dict[str, object] = {"true": {}, "yes": {}, "false": None, "no": None, "none": None}
    return value if isinstance(value, dict) else flags.get(plain_text(value), value)


class TrialsSettings(Step):
    """Holds the keys of a `trials` step."""

    conditions: ConditionsSection | None = None
    """The kinds of trial. Without it there is one, with no columns."""
    repeat: Count = 1
    """How often each row comes in a block. A column `weight` multiplies that."""
    blocks: BlocksSection = BlocksSection(count=1)
    """A number; or a row for each block, whose columns its trials get. A column that the conditions
    have too picks those that agree with it. A block is a sequence."""
    rounds: Count = 1
    """How often all the blocks are run."""
    block_order: Literal["listed", "shuffled", "counterbalanced"] = "listed"
    """As `order` of a `pictures` step."""
    block_size: Count | None = None
    """Cuts each block into blocks of so many trials, as for a long list of words."""
    order: Literal["shuffled", "listed"] = "shuffled"
    """Of the trials in a block."""
    max_run: dict[str, Count] = Field(default_factory=dict)
    """Column → how many trials with one value of it may follow each other."""
    spacing: SpacingSection | None = None
    """Keeps the rare trials apart."""
    screens: Annotated[list[ScreenSection], Field(min_length=1, max_length=200)]
    """What a trial shows, in order."""
    response: ResponseSection | None = None
    """The keys that answer it."""
    feedback: Annotated[
        FeedbackSection | None,
        BeforeValidator(_feedback, json_schema_input_type=bool | FeedbackSection | None),
    ] = None
    """Follows the trial's last screen. `true` shows the [words](#words) for each outcome."""
    instructions: Text | None = None
    """A page before each block. It may use the block's columns."""
    score: bool = False
    """Show the score after each block."""
    rest: Duration | None = None
    """A timed rest between blocks, in place of the page that waits for Space. With 0 there is
    neither."""
    practice: bool = False
    """Leave the step out of the analysis."""
    criterion: Percent | None = None
    """A block of practice is repeated, in another order, until so many of its trials are right."""
    attempts: Count = 10
    """After so many, the session goes on regardless, and the operator is told."""
    lead_in: Duration = Duration(1, "s")
    """A fixation cross before each block."""
    lead_out: Duration = Duration(1, "s")
    """A blank after it."""
    film: ClipName | None = None
    """A clip under `stimuli`, which runs behind the screens without its sound."""

    @model_validator(mode="after")
    def _has_what_its_keys_need(self) -> Self:
        """Refuse a key that would have no effect without another."""
        waits = any(screen.until for screen in self.screens)
        needing = {"until": waits, "feedback": self.feedback is not None, "score": self.score}
        needing["criterion"] = self.criterion is not None
        if not self.response and (key := next(filter(needing.get, needing), None)):
            raise ValueError(f"'{key}' needs a response. Add 'response: {{keys: [f, j]}}'.")
        if self.criterion is not None and not self.practice:
            raise ValueError("Only practice is repeated to a 'criterion'. Add 'practice: true'.")
        is_judged = self.response and "correct" in self.response.model_fields_set
        if (self.score or self.criterion is not None) and not is_judged:
            raise ValueError("A score needs right keys. Give the response 'correct'.")
        if self.order == "listed" and (self.max_run or self.spacing):
            raise ValueError("'max_run' and 'spacing' steer a shuffle. Remove 'order: listed'.")
        if not any(screen.label for screen in self.screens):
            raise ValueError("No screen is marked. Give the one that matters a 'label'.")
        return self
