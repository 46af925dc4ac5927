"""Defines the errors that a user sees as a message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 70


class FlipmarkError(Exception):
    """Reports a failure with a known reason. The message names the cause and the remedy."""


class InputError(FlipmarkError, ValueError):
    """Reports a fault in the user's file, option or set-up. Commands end with status 2."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Write a sentence that offers the choice nearest to `word`, or else lists them all."""
    known = list(choices)
    spellings = {choice.lower(): choice for choice in reversed(known)}
    if nearest := get_close_matches(word.lower(), spellings, n=1):
        return f"Did you mean '{spellings[nearest[0]]}'?"
    more = f" and {len(known) - _MOST_LISTED} more" * (len(known) > _MOST_LISTED)
    return f"Use one of: {', '.join(known[:_MOST_LISTED])}{more}." if known else "None is defined."
