"""Declares the arguments that commands share, and prints for them."""

import sys
from contextlib import suppress
from typing import Annotated, Any

import typer

from flipmark.json_text import json_text

Experiment = Annotated[
    str, typer.Argument(metavar="EXPERIMENT", help="A YAML file, or a built-in protocol's name.")
]
Participant = Annotated[
    str, typer.Option(metavar="ID", help="Letters and digits; not the person's name.")
]
OutFolder = Annotated[str, typer.Option("--out", metavar="DIR", help="The folder to write in.")]
Refresh = Annotated[
    float | None, typer.Option(metavar="HZ", help="The display's refresh rate; 60 if not given.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]
Network = Annotated[
    str,
    typer.Option(metavar="local|lab", help="Look for LSL streams on this machine, or the network."),
]


def progress(message: str) -> None:
    """Print a line about the work under way, on standard error."""
    with suppress(OSError):  # A closed terminal must not stop a session from closing its file.
        print(message, file=sys.stderr, flush=True)


def print_at_once(line: str) -> None:
    """Print a line of a result that is still being made."""
    print(printable(line), flush=True)


def print_json(content: dict[str, Any]) -> None:
    """Print a result as one line of JSON."""
    print(json_text(content))


def minutes(duration_s: float) -> str:
    """Write a duration in whole minutes and seconds."""
    whole_minutes, seconds = divmod(round(duration_s), 60)
    return f"{whole_minutes} min {seconds} s" if whole_minutes else f"{seconds} s"


def counted(counts: dict[str, int]) -> str:
    """Write counts as in `36 standard, 4 target`, or for codes as in `36 of '1'`."""
    parts = (
        f"{count} of '{label}'" if label[:1].isdigit() else f"{count} {label}"
        for label, count in sorted(counts.items())
    )
    return ", ".join(parts) or "none"


def printable(text: str) -> str:
    """Escape the control characters of a text, so that a file cannot steer the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
