"""Turns a step's conditions into its blocks, each with its trials in their order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

from flipmark.errors import InputError, suggest
from flipmark.experiments.definition.crossing import MOST_ROWS, cell, column_values, crossed
from flipmark.experiments.definition.placeholders import (
    Cell,
    Row,
    cell_text,
    column_named,
    filled,
    names_in,
)
from flipmark.experiments.paradigms.base import PlanningContext, fault_at
from flipmark.experiments.paradigms.trials.ordering import OrderRules, Traits, constrained_order
from flipmark.experiments.paradigms.trials.settings import (
    BACK,
    CROSS,
    ConditionsSection,
    TrialsSettings,
)
from flipmark.experiments.randomness import SeededRandom
from flipmark.recipes.selection import selected_values, unknown_value
from flipmark.recipes.values import number
from flipmark.trials import ColumnValue

_WEIGHT = "weight"


@dataclass(frozen=True, slots=True)
class ConditionRow:
    """Holds one kind of trial, or of block."""

    cells: Row
    origin: str = ""  # Where it stands, for a message.
    back: tuple[str, str] | None = None  # A column that repeats an earlier trial's, and how far.


@dataclass(frozen=True, slots=True)
class TrialBlock:
    """Holds a block's own values, and its trials in their order."""

    values: Row
    rows: Sequence[ConditionRow]


class TrialTable:
    """Holds the rows of a step, and orders them for one participant."""

    def __init__(self, step: TrialsSettings, context: PlanningContext) -> None:
        self._step, self._context = step, context
        self._has_decimal_comma = False
        with fault_at("conditions"):
            self._conditions = (
                self._rows(step.conditions) if step.conditions else [ConditionRow({})]
            )
        with fault_at("blocks"):
            count = step.blocks.count
            blocks = [ConditionRow({})] * count if count else self._rows(step.blocks)
            self._blocks = _agreeing(blocks, context.assigned)
        with fault_at("conditions"):
            self._pools = [self._pool(block) for block in self._blocks]
        cells: dict[str, list[Cell]] = {}
        for row in (
            row
            for pool in self._pools
            for row in dict(zip(map(id, pool), pool, strict=True)).values()
        ):
            for name, own in row.cells.items():
                cells.setdefault(name, []).append(own)
        self._values = {n: column_values(own, self._has_decimal_comma) for n, own in cells.items()}

    def columns(self, row: ConditionRow) -> dict[str, ColumnValue]:
        """Return a trial's cells as the columns of the trial table."""
        return {name: self._values[name][own] for name, own in row.cells.items()}

    def blocks(self, shuffle: int = 0) -> Iterator[TrialBlock]:
        """Yield each block of each round. Each `shuffle` gives other orders within them."""
        step, context = self._step, self._context
        orders = context.block_orders(len(self._blocks), step.rounds, step.block_order, apart=True)
        for place, index in enumerate(index for order in orders for index in order):
            random = context.random.substream("trials", context.step, place, shuffle)
            rows = self._ordered(self._pools[index], random)
            size = step.block_size or len(rows)
            for first in range(0, len(rows), size):
                values = {**context.assigned, **self._blocks[index].cells}
                yield TrialBlock(values, rows[first : first + size])

    def _rows(self, section: ConditionsSection) -> list[ConditionRow]:
        """Read the rows of a section, each with every column that any of them has."""
        if section.table:
            step = self._step
            used = [*step.max_run, *names_in(step.model_dump(include={"screens", "response"}))]
            used += names_in(step.instructions)
            table = self._context.files.table(section.table, section.where or {}, used)
            self._has_decimal_comma |= table.has_decimal_comma
            name = PureWindowsPath(section.table).name
            return [ConditionRow(row, f"{name}, row {line}") for line, row in table.rows.items()]
        rows = []
        for place, written in enumerate(section.rows or [{CROSS: section.cross}], 1):
            own = {name: value for name, value in written.items() if name != CROSS}
            backs = [(name, str(v[BACK])) for name, v in own.items() if isinstance(v, dict)]
            if len(backs) > 1:
                raise InputError(f"row {place} has '{BACK}' in two columns. Keep it in one.")
            cells = {name: "" if isinstance(v, dict) else cell(v) for name, v in own.items()}
            origin = f"row {place}" if section.rows else "the crossing"
            for more in crossed(written.get(CROSS, {})):
                rows.append(ConditionRow({**cells, **more}, origin, next(iter(backs), None)))
            if len(rows) > MOST_ROWS:
                raise InputError(f"there are over {MOST_ROWS:,} rows. Use fewer values.")
        blank = dict.fromkeys((name for row in rows for name in row.cells), "")
        return [replace(row, cells={**blank, **row.cells}) for row in rows]

    def _pool(self, block: ConditionRow) -> list[ConditionRow]:
        """Return a block's trials as they are listed, with the block's and the assigned values."""
        step, assigned = self._step, self._context.assigned
        given = {**assigned, **filled(dict(block.cells), assigned, strict=False)}
        rows: list[ConditionRow] = []
        counts = []
        for row in _agreeing(self._conditions, given):
            own = {n: cell(filled(c, given, strict=False)) for n, c in row.cells.items()}
            own = {name: each for name, each in own.items() if not column_named(name, given)}
            back = row.back and (row.back[0], str(filled(row.back[1], given)))
            rows.append(ConditionRow({**own, **given}, row.origin, back))
            counts.append(_count(row, own, step.repeat))
        self._context.require_room(sum(counts) * len(self._blocks) * step.rounds)
        if not any(counts):
            raise InputError("every weight is 0. Give a row a weight of 1 or more.")
        # Round after round through the rows, each as often as its weight says.
        return [
            row
            for turn in range(step.repeat)
            for row, count in zip(rows, counts, strict=True)
            for _ in range(count * (turn + 1) // step.repeat - count * turn // step.repeat)
        ]

    def _ordered(self, pool: list[ConditionRow], random: SeededRandom) -> list[ConditionRow]:
        """Put a block's trials in their order, and fill in those that repeat an earlier one."""
        step = self._step
        with fault_at("conditions"):
            column, back = self._n_back(pool)
        if step.order == "shuffled":
            with fault_at("max_run"):
                max_runs = tuple((self._column(n), most) for n, most in step.max_run.items())
                if any(name == column for name, _ in max_runs):
                    raise InputError(f"'{column}' repeats by '{BACK}'. Limit another column.")
            with fault_at("spacing"):
                are_rare = self._rare(pool)
            traits = [
                Traits(
                    tuple(cell_text(row.cells[name]).casefold() for name, _ in max_runs),
                    is_rare,
                    None if row.back else cell_text(row.cells.get(column, "")),
                )
                for row, is_rare in zip(pool, are_rare, strict=True)
            ]
            spacing = (step.spacing.min_distance, step.spacing.after) if step.spacing else (1, 0)
            with fault_at("max_run" if max_runs else "spacing" if step.spacing else "conditions"):
                order = constrained_order(traits, OrderRules(max_runs, *spacing, back), random)
            pool = [pool[index] for index in order]
        rows: list[ConditionRow] = []
        for row in pool:
            if row.back and len(rows) < back:
                raise InputError(f"{row.origin} has no trial {back} before it. List it later.")
            earlier = {column: rows[-back].cells[column]} if row.back else {}
            rows.append(replace(row, cells={**row.cells, **earlier}) if earlier else row)
        return rows

    def _n_back(self, pool: Sequence[ConditionRow]) -> tuple[str, int]:
        """Return the column that some trials repeat, and from how far back; else no name and 0."""
        (column, far), *others = {row.back: None for row in pool if row.back} or [("", "0")]
        if others or not far.isdecimal() or (column and not int(far)):
            raise InputError(f"give '{BACK}' one whole number from 1, in one column, in a block.")
        if column and self._step.block_size:
            raise InputError(f"'{BACK}' cannot reach into another block. Remove 'block_size'.")
        return column, int(far)

    def _rare(self, pool: Sequence[ConditionRow]) -> list[bool]:
        """Tell for each trial whether `spacing` keeps it apart from its like."""
        are_rare = [self._step.spacing is not None] * len(pool)
        for key, selector in self._step.spacing.of.items() if self._step.spacing else ():
            values: Mapping[Cell, ColumnValue] = self._values[name := self._column(key)]
            if why := unknown_value(selector, values.values(), name):
                raise InputError(why)
            wanted = selected_values(selector, values.values(), name)
            pairs = zip(are_rare, pool, strict=True)
            are_rare = [was and values[row.cells[name]] in wanted for was, row in pairs]
        return are_rare

    def _column(self, name: str) -> str:
        """Return the column that a key names, or refuse one that the trials lack."""
        if (found := column_named(name.removeprefix("$"), self._values)) is None:
            raise InputError(f"There is no column '{name}'. {suggest(name, self._values)}")
        return found


def _agreeing(rows: Sequence[ConditionRow], given: Row) -> list[ConditionRow]:
    """Keep the rows that have the given value, or a blank, in each column that both have."""
    kept = list(rows)
    for name, value in given.items():
        if (column := column_named(name, rows[0].cells)) is None:
            continue
        cells = [cell_text(filled(row.cells[column], given, strict=False)) for row in kept]
        wanted = {"", *selected_values((cell_text(value),), set(cells), "")}
        kept = [row for row, own in zip(kept, cells, strict=True) if own in wanted]
        if not kept:
            raise InputError(
                f"No row has '{cell_text(value)}' in the column '{column}', as a block or 'assign' "
                f"does. {suggest(cell_text(value), dict.fromkeys(cells))}"
            )
    return kept


def _count(row: ConditionRow, cells: Row, repeat: int) -> int:
    """Return how often a row comes in a block, or refuse a weight that gives no whole number."""
    weight = cell_text(cells.get(column_named(_WEIGHT, cells) or "", "")) or "1"
    try:
        count = number(weight) * repeat
    except ValueError:
        count = -1
    if count < 0 or abs(count - round(count)) > 1e-6:
        raise InputError(
            f"{row.origin} has the weight '{weight}'. Times 'repeat', which is {repeat}, it must "
            "be a whole number of trials. If the column means something else, rename it."
        )
    return round(count)
