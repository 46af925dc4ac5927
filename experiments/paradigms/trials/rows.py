"""Reads the rows of a step's conditions or blocks, and picks those that agree with given values."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import PureWindowsPath

from flipmark.errors import InputError, suggest
from flipmark.experiments.definition.crossing import MOST_ROWS, cell, crossed
from flipmark.experiments.definition.placeholders import Cell, Row, cell_text, column_named, filled
from flipmark.experiments.paradigms.base import PlanningContext
from flipmark.experiments.paradigms.trials.settings import BACK, CROSS, ConditionsSection
from flipmark.recipes.selection import selected_values
from flipmark.recipes.values import number
from flipmark.wording import listed

WEIGHT = "weight"


@dataclass(frozen=True, slots=True)
class ConditionRow:
    """Holds one kind of trial, or of block."""

    cells: Row
    origin: str = ""  # Where it stands, for a message.
    back: tuple[str, str] | None = None  # A column that repeats an earlier trial's, and how far.
    unstated: frozenset[str] = frozenset()  # The columns that only other rows give.

    def count(self, repeat: int) -> int:
        """Return how often it comes, or refuse a weight that gives no whole number."""
        weight = cell_text(self.cells.get(column_named(WEIGHT, self.cells) or "", "")) or "1"
        try:
            count = number(weight) * repeat
        except ValueError:
            count = -1
        if count < 0 or abs(count - round(count)) > 1e-6:
            raise InputError(
                f"{self.origin} has the weight '{weight}', and so would not come a whole number of "
                "times. Change it or 'repeat'; or rename the column, if it means something else."
            )
        return round(count)


class RowReader:
    """Reads the rows of one step, of which its screens and its response use the `used` columns."""

    def __init__(self, context: PlanningContext, used: Collection[str]) -> None:
        self.has_decimal_comma = False
        self._context, self._used = context, used

    def rows(self, section: ConditionsSection, key: str) -> list[ConditionRow]:
        """Read the section under a key. Each row gets every column that any of them has."""
        if section.table:
            table = self._context.files.table(section.table, section.where or {}, self._used)
            self.has_decimal_comma |= table.has_decimal_comma
            name = PureWindowsPath(section.table).name
            for line in table.left_out:
                text = (
                    f"Row {line} of {name} looks like a total, and is no trial. If it is one, move "
                    "it up."
                )
                self._context.warn(text, key)
            return [ConditionRow(row, f"{name}, row {line}") for line, row in table.rows.items()]
        rows = list(_listed_rows(section))
        blank = dict.fromkeys((name for row in rows for name in row.cells), "")
        unused = [name for name in blank if not column_named(name, [*self._used, WEIGHT])]
        for row in rows:
            for lacking in (name for name in blank if name not in (*row.cells, *unused)):
                for own in get_close_matches(lacking, [n for n in unused if n in row.cells], 1):
                    text = (
                        f"In {row.origin}, '{lacking}' is blank, and '{own}' is not used. Is that "
                        "a slip?"
                    )
                    self._context.warn(text, key)
        return [
            replace(row, cells={**blank, **row.cells}, unstated=frozenset(blank.keys() - row.cells))
            for row in rows
        ]


def _listed_rows(section: ConditionsSection) -> Iterator[ConditionRow]:
    """Yield the rows that the file itself has, with each crossing spelt out."""
    count = 0
    for place, written in enumerate(section.rows or [{CROSS: section.cross}], 1):
        own = {name: value for name, value in written.items() if name != CROSS}
        backs = [(name, str(v[BACK])) for name, v in own.items() if isinstance(v, dict)]
        if len(backs) > 1:
            raise InputError(f"row {place} has '{BACK}' in two columns. One is enough for all.")
        cells = {name: "" if isinstance(v, dict) else cell(v) for name, v in own.items()}
        origin = f"row {place}" if section.rows else "the crossing"
        combinations = crossed(written.get(CROSS, {}))
        if (count := count + len(combinations)) > MOST_ROWS:
            raise InputError(f"there are over {MOST_ROWS:,} rows. Use fewer values.")
        for more in combinations:
            yield ConditionRow({**cells, **more}, origin, next(iter(backs), None))


def agreeing(rows: Sequence[ConditionRow], given: Row) -> list[ConditionRow]:
    """Keep the rows that agree with the given values in each column that both have.

    A blank on either side agrees with anything, and a given list with any of its values.
    """
    kept = list(rows)
    for name, value in given.items():
        if not value or (column := column_named(name, rows[0].cells)) is None:
            continue
        cells = [cell_text(filled(row.cells[column], given, strict=False)) for row in kept]
        wanted = _matching(value, cells)
        if not (kept := [row for row, own in zip(kept, cells, strict=True) if own in wanted]):
            raise InputError(
                f"No row has '{cell_text(value)}' in the column '{column}', as a block or 'assign' "
                f"does. {suggest(cell_text(value), dict.fromkeys(cells))}"
            )
    return kept


def untaken_rows(
    rows: Sequence[ConditionRow], offered: Mapping[str, Collection[Cell]]
) -> Iterator[str]:
    """Say which rows agree with none of the values that the blocks or `assign` have in a column."""
    for name, values in offered.items():
        if all(values) and (column := column_named(name, rows[0].cells)):
            cells = [cell_text(row.cells[column]) for row in rows]
            taken = {each for value in values for each in _matching(value, cells)}
            if others := dict.fromkeys(c for c in cells if c not in taken and "$" not in c):
                yield (
                    f"The rows with {listed(map(repr, others))} as '{column}' are never shown, "
                    "since no block and no assigned value has that."
                )


def _matching(value: Cell, cells: Collection[str]) -> set[str]:
    """Return those cells that a value picks, the blank one among them."""
    wanted = (value,) if isinstance(value, str) else (*value, cell_text(value))
    return {"", *selected_values(wanted, set(cells), "")}
