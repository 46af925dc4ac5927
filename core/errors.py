"""Defines the errors that a user sees as a message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class FlipmarkError(Exception):
    """Reports a failure with a known reason. The message names the cause and the remedy."""


class InputError(FlipmarkError, ValueError):
    """Reports a fault in the user's file, option or set-up. Commands end with status 2."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Write a sentence that offers the choice nearest to `word`, or else lists them all."""
    known = list(choices)
    nearest = get_close_matches(word.lower(), known, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Use one of: {', '.join(known)}." if known else "None is defined."
