"""Knows what a participant's id may be, which ids mean one person, and the participants table."""

import re
from collections.abc import Collection, Iterable

from flipmark.errors import InputError

PARTICIPANTS_TABLES = ("participants.tsv", "participants.csv", "participants.xlsx")
ID_COLUMNS = ("participant_id", "subject", "subject_id", "id")
EXCLUSION_COLUMN = "exclusion_reason"
VALID_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9-]{0,39}")

_EMPTY_CELLS = ("", "n/a", "na", "-", "no", "none", "false", "0", "0.0")
# People write '01 or ="01" to keep a zero, and pandas writes 1.0 in a column with a gap.
_DRESSED_NUMBER = re.compile(r"""'(\d+)|="(\d+)"|(\d+)\.0""")
_LAST_NUMBER = re.compile(r"(.*?)([0-9]+)(\D*)")


def participant_id(typed: str) -> str:
    """Return an id without `sub-`, or refuse one that could not be part of a file name."""
    label = str(typed).strip().removeprefix("sub-")
    if not VALID_ID.fullmatch(label):
        example = re.sub(r"[^A-Za-z0-9]", "", label)[:40] or "01"
        raise InputError(
            f"The participant's id {typed!r} becomes part of a file name. Use up to 40 plain "
            f"letters, digits and hyphens, such as '{example}', and not the person's name."
        )
    return label


def bare_id(cell: str) -> str:
    """Return an id without `sub-`, and without what a spreadsheet has put around its digits."""
    found = _DRESSED_NUMBER.fullmatch(cell)
    return "".join(found.groups("")) if found else re.sub(r"(?i)^sub-", "", cell)


def participant_key(who: object) -> str:
    """Reduce an id so that `01`, a spreadsheet's `1` and BIDS's `sub-01` are alike."""
    text = bare_id(str(who).strip())
    return str(int(text)) if text.isdecimal() else text


def look_alike(typed: str, known: Collection[str]) -> str | None:
    """Return the known id that is the typed one, or else differs only in case or leading zeros."""

    def plain(who: str) -> str:
        """Take the case and the leading zeros out of an id."""
        return re.sub(r"(?<!\d)0+(?=\d)", "", who.lower())

    alike = (who for who in sorted(known) if plain(who) == plain(typed))
    return typed if typed in known else next(alike, None)


def next_id(known: Iterable[str]) -> str:
    """Propose the id after the highest of the commonest form, such as `P08` after `P07`."""
    parts = [found.groups() for who in sorted(known) if (found := _LAST_NUMBER.fullmatch(who))]
    if not parts:
        return "01"
    forms = [(start.lower(), end.lower()) for start, _, end in parts]
    usual = max(forms, key=forms.count)
    alike = (each for each, form in zip(parts, forms, strict=True) if form == usual)
    start, digits, end = max(alike, key=lambda each: (int(each[1]), len(each[1])))
    return f"{start}{int(digits) + 1:0{len(digits)}d}{end}"


def exclusion_in(cell: str) -> str:
    """Return the reason in a cell of `EXCLUSION_COLUMN`, or no text if it excludes nobody."""
    return "" if cell.strip().lower() in _EMPTY_CELLS else without_guard(cell.strip())


def without_guard(cell: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from taking a text for a formula."""
    return re.sub(r"^'(?=[-=+@])", "", cell)
