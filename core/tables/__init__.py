"""Reads tables as people save them, and writes CSV.

docs/tables.md says which forms are read and which are ambiguous.
"""

from flipmark.tables.header import column_names, name_key, title_text
from flipmark.tables.numbers import column_numbers, number_in
from flipmark.tables.reading import one_spelling, read_columns, read_table
from flipmark.tables.writing import write_table

__all__ = [
    "column_names",
    "column_numbers",
    "name_key",
    "number_in",
    "one_spelling",
    "read_columns",
    "read_table",
    "title_text",
    "write_table",
]
