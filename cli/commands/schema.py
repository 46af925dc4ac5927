"""Defines `flipmark schema`."""

import json
from typing import Annotated

import typer


def command(
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the reference of the keys instead.")
    ] = False,
) -> None:
    """Print the JSON Schema of experiment files, for an editor."""
    from flipmark.experiments import schema
    from flipmark.experiments.definition.reference import reference

    print(reference() if markdown else json.dumps(schema(), indent=1) + "\n", end="")
