"""Puts values in place of `$name` and `${name}`. Nothing is evaluated."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from flipmark.errors import InputError, suggest

Cell = str | tuple[str, ...]  # As it is written: a text, or a list of them.
Row = Mapping[str, Cell]

_WHOLE = re.compile(r"\$(?:\{([^{}]+)\}|(\d*[^\W\d][\w .-]*))")
_WITHIN = re.compile(r"\$\$|\$\{([^{}]+)\}|\$([^\W\d]\w*)")


def names_in(written: Any) -> Iterator[str]:
    """Yield the name of each placeholder in a text, or anywhere in a list or a mapping."""
    if isinstance(written, dict | list | tuple):
        for each in written.values() if isinstance(written, dict) else written:
            yield from names_in(each)
    elif isinstance(written, str):
        whole = _WHOLE.fullmatch(written)
        for found in [whole] if whole else _WITHIN.finditer(written):
            yield from filter(None, [found[1] or found[2]])


def column_named(name: str, columns: Iterable[str]) -> str | None:
    """Return the column that a placeholder means: that of its spelling, or case aside."""
    known, name = list(columns), name.strip()
    return name if name in known else next((c for c in known if c.lower() == name.lower()), None)


def cell_text(cell: Cell) -> str:
    """Return a cell as one text, with commas between the values of a list."""
    return cell if isinstance(cell, str) else ", ".join(cell)


def filled(written: Any, values: Row, *, strict: bool = True) -> Any:
    """Return a text, a list or a mapping with the values in place of its placeholders.

    With `strict`, a name that has no value is refused, and `$$` becomes `$`. Without it, both stay
    for a later filling.
    """
    if isinstance(written, dict):
        return {key: filled(each, values, strict=strict) for key, each in written.items()}
    if isinstance(written, list | tuple):
        return type(written)(filled(each, values, strict=strict) for each in written)
    if not isinstance(written, str) or "$" not in written:
        return written
    if (whole := _WHOLE.fullmatch(written)) and (
        name := column_named(whole[1] or whole[2], values)
    ):
        cell = values[name]
        return cell if isinstance(cell, str) else list(cell)

    def value_of(found: re.Match[str]) -> str:
        """Return what stands in place of one placeholder."""
        name = column_named(found[1] or found[2] or "", values)
        if found[1] and name:
            return cell_text(values[name])
        if found[2] and name:
            raise InputError(f"Within a text, write ${{{name}}}. For a $ sign, write $$.")
        if strict and (found[1] or (found[2] and whole)):
            asked = (whole or found)[1] or (whole or found)[2]
            raise InputError(f"There is no column or value '{asked}'. {suggest(asked, values)}")
        return "$" if strict and found[0] == "$$" else found[0]

    return _WITHIN.sub(value_of, written)
