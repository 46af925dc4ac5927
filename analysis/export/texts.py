"""Writes BIDS's two kinds of text file: TSV and JSON."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flipmark.tables import number_in
from flipmark.tables.writing import as_plain_text
from flipmark.text import plain_text

_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\u200b\ufeff\ud800-\udfff]+")


def write_tsv(path: Path, table: pd.DataFrame) -> None:
    """Write a table as BIDS wants it: UTF-8 with tabs, and `n/a` for what is missing."""
    rows = [table.columns, *table.itertuples(index=False)]
    text = "".join("\t".join(map(cell_text, row)) + "\n" for row in rows)
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def cell_text(cell: object) -> str:
    """Turn a value into the text of a cell.

    It is on one line, has none of the quotes that BIDS's readers take differently, and is no
    formula.
    """
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    if pd.isna(cell):
        return "n/a"
    text = _UNPRINTABLE.sub(" ", plain_text(str(cell))).replace('"', "'").strip()
    return text if number_in(text) is not None else str(as_plain_text(text)) or "n/a"


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write a mapping as an indented JSON file."""
    path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
