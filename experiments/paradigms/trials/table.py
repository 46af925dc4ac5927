"""Turns a step's conditions into its blocks, each with its trials in their order."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from flipmark.errors import InputError, suggest
from flipmark.experiments.definition.crossing import cell, column_values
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
from flipmark.experiments.paradigms.trials.rows import (
    WEIGHT,
    ConditionRow,
    RowReader,
    agreeing,
    untaken_rows,
)
from flipmark.experiments.paradigms.trials.settings import (
    BACK,
    TrialsSettings,
)
from flipmark.experiments.randomness import SeededRandom
from flipmark.recipes.selection import selected_values, unknown_value
from flipmark.trials import ColumnValue


@dataclass(frozen=True, slots=True)
class TrialBlock:
    """Holds a block's own values, and its trials in their order."""

    values: Row
    rows: Sequence[ConditionRow]


class TrialTable:
    """Holds the rows of a step, and orders them for one participant."""

    def __init__(self, step: TrialsSettings, context: PlanningContext) -> None:
        self._step, self._context = step, context
        used = [*step.max_run, *names_in(step.instructions)]
        used += names_in(step.model_dump(include={"screens", "response", "feedback"}))
        reader = RowReader(context, used)
        with fault_at("conditions"):
            given = step.conditions
            self._conditions = reader.rows(given, "conditions") if given else [ConditionRow({})]
        with fault_at("blocks"):
            count = step.blocks.count
            listed = [ConditionRow({})] * count if count else reader.rows(step.blocks, "blocks")
            self._blocks = [
                b for b in agreeing(listed, context.assigned) for _ in range(b.count(1))
            ]
        offered = {name: [block.cells[name] for block in listed] for name in listed[0].cells}
        for text in untaken_rows(self._conditions, {**offered, **context.assignable}):
            context.warn(text, "conditions")
        with fault_at("conditions"):
            self._pools = [self._pool(block) for block in self._blocks]
        cells: defaultdict[str, set[Cell]] = defaultdict(set)
        for name, own in (
            each for pool in self._pools for row in pool for each in row.cells.items()
        ):
            cells[name].add(own)
        self._values = {n: column_values(own, reader.has_decimal_comma) for n, own in cells.items()}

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

    def _pool(self, block: ConditionRow) -> list[ConditionRow]:
        """Return a block's trials as they are listed, with the block's and the assigned values."""
        step, assigned = self._step, self._context.assigned
        lent = {n: cell(filled(c, assigned, strict=False)) for n, c in block.cells.items()}
        given = {**{n: c for n, c in lent.items() if n.lower() != WEIGHT}, **assigned}
        rows = []
        for row in agreeing(self._conditions, given):
            cells = dict(row.cells)
            for name, value in given.items():
                own = cells.get(column := column_named(name, cells) or name)
                # A row keeps its own where a block has several, or none.
                cells[column] = value if isinstance(value, str) and value else own or value
            for name in (name for name, own in row.cells.items() if any(names_in(own))):
                others = {key: each for key, each in cells.items() if key != name}
                cells[name] = cell(filled(cells[name], others, strict=False))
            back = row.back and (row.back[0], str(filled(row.back[1], given)))
            rows.append(replace(row, cells=cells, back=back, unstated=row.unstated - given.keys()))
        counts = [row.count(step.repeat) for row in rows]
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
                    None if row.back else cell_text(row.cells.get(column, "")).casefold(),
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
            repeated = (column, *row.unstated - {WEIGHT}) if row.back else ()
            earlier = {name: rows[-back].cells[name] for name in repeated}
            rows.append(replace(row, cells={**row.cells, **earlier}) if earlier else row)
        return rows

    def _n_back(self, pool: Sequence[ConditionRow]) -> tuple[str, int]:
        """Return the column that some trials repeat, and from how far back; else no name and 0."""
        (column, far), *others = {row.back: None for row in pool if row.back} or [("", "0")]
        if others or not far.isdecimal() or (column and not int(far)):
            raise InputError(
                f"in a block, give '{BACK}' one whole number from 1, in one column. For 0-back, "
                "write the target as an ordinary row, in a step of its own."
            )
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
