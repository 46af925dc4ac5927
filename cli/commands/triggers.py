"""Defines `flipmark triggers`."""

from typing import Annotated

import typer

from flipmark.cli.terminal import print_at_once


def command(
    experiment: Annotated[
        str | None, typer.Argument(metavar="[EXPERIMENT]", help="Use this file's port and codes.")
    ] = None,
    port: Annotated[
        str | None, typer.Option("--port", metavar="PORT", help="Overrides the file's.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help="serial, parallel or cedrus.")
    ] = None,
    code: Annotated[
        list[int] | None,
        typer.Option("--code", metavar="N", help="Send this one; can be repeated."),
    ] = None,
    listen: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", min=0, help="Show a button box's presses instead."),
    ] = None,
) -> None:
    """Send test codes to the amplifier, or show a button box's presses. Alone, list the ports."""
    from flipmark.experiments import try_cable

    try_cable(
        experiment, port=port, kind=kind, codes=code or (), listen_s=listen, progress=print_at_once
    )
