"""Defines `flipmark new`."""

from typing import Annotated

import typer


def command(
    protocol: Annotated[str, typer.Argument(help="One of: flipmark protocols")],
    folder: Annotated[str, typer.Argument(metavar="[DIR]", help="Where the copy goes.")] = ".",
) -> None:
    """Copy a built-in protocol, to edit it."""
    from flipmark.experiments import new

    print(new(protocol, folder))
