"""The arguments that commands share, and how they print."""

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
    with suppress(OSError):  # A closed terminal must not stop a session from closing its file.
        print(message, file=sys.stderr, flush=True)


def print_json(content: dict[str, Any]) -> None:
    print(json_text(content))


def minutes(duration_s: float) -> str:
    whole_minutes, seconds = divmod(round(duration_s), 60)
    return f"{whole_minutes} min {seconds} s" if whole_minutes else f"{seconds} s"


def counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {label}" for label, count in sorted(counts.items())) or "none"


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
