"""Defines `flipmark replay`."""

from typing import Annotated

import typer

from flipmark.cli.terminal import Network, progress


def command(
    file: Annotated[str, typer.Argument(help="A recording.")],
    speed: Annotated[float, typer.Option(metavar="X", help="1 is real time.")] = 1.0,
    wait: Annotated[bool, typer.Option(help="Start only when something subscribes.")] = True,
    network: Network = "local",
) -> None:
    """Publish a recording on LSL, as if it were happening now."""
    from flipmark.live import replay

    replay(file, speed=speed, wait=wait, network=network, progress=progress)
