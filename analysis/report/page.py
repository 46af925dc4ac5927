"""Lays findings out as one self-contained HTML page."""

from base64 import b64encode
from pathlib import Path

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from flipmark.analysis.report.content import Findings, Table
from flipmark.wording import SMALLEST_P_SHOWN, counted

_MOST_ROWS_SHOWN, _MOST_ROWS_OF_A_LIST = 40, 2000
_LONGEST_VALUE = 30  # In characters.
_UNITS = {"uv": "µV", "ms": "ms", "s": "s", "min": "min", "hz": "Hz", "percent": "%"}


def render_page(findings: Findings) -> str:
    """Return the report's HTML, with its charts and its style within it."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        base64=lambda content: b64encode(content).decode(),
        heading=_heading,
        as_text=_as_text,
        rows_shown=_rows_shown,
        prose_columns=_prose_columns,
    )
    return environment.get_template("page.html").render(report=findings, verdict=_verdict(findings))


def _rows_shown(table: Table) -> int:
    """Return how many of a table's rows the page may show.

    Every channel and every participant is shown, since the one that matters may come last.
    """
    is_whole = table.links or not {"channel", "participant"}.isdisjoint(table.rows.columns)
    return _MOST_ROWS_OF_A_LIST if is_whole else _MOST_ROWS_SHOWN


def _prose_columns(rows: pd.DataFrame) -> list[str]:
    """List the columns whose cells are phrases, which read better from the left."""
    texts = rows.select_dtypes(exclude=["number", "bool"])
    return [
        name
        for name, cells in texts.items()
        if cells.map(lambda c: len(str(c))).max() > _LONGEST_VALUE
    ]


def _verdict(findings: Findings) -> str:
    """Answer in a few words whether the recording can be trusted."""
    if findings.notices:
        return "As a rehearsal only."
    if failed := sum(check.passed is False for check in findings.checks):
        return f"With care: {counted(failed, 'check')} failed."
    if findings.warnings:
        return f"With care: see the {counted(len(findings.warnings), 'warning')} above."
    if any(check.passed is None for check in findings.checks):
        return "Yes, as far as the files can tell."
    return "Yes: every check passed."


def _heading(column: str) -> str:
    """Turn a column's name into its heading: `latency_ms` becomes "latency (ms)"."""
    stem, _, unit = column.rpartition("_")
    words = f"{stem} ({_UNITS[unit]})" if stem and unit in _UNITS else column
    return words.replace("_", " ")


def _as_text(rows: pd.DataFrame) -> pd.DataFrame:
    """Format every cell of a table for the page, with a dash for a missing value."""
    return rows.apply(lambda column: _column_as_text(column).where(column.notna(), "–"))


def _column_as_text(column: pd.Series) -> pd.Series:
    """Format a column's values, with as many decimals as suit the unit in its name."""
    if pd.api.types.is_bool_dtype(column):
        return column.map({True: "yes", False: "no"})
    if not pd.api.types.is_float_dtype(column):
        return column.map(str)
    name = str(column.name)
    if name.endswith("p_value"):  # No p is 0, whatever the rounding.
        return column.map(lambda p: f"< {SMALLEST_P_SHOWN}" if p < SMALLEST_P_SHOWN else f"{p:.3f}")
    digits = {"ms": 1, "min": 1, "percent": 1, "uv": 2, "hz": 2}.get(name.rpartition("_")[2], 3)
    return column.map(lambda value: f"{value:,.{digits}f}".replace("-", "−"))
