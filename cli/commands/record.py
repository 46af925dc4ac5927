"""Defines `flipmark record`."""

from typing import Annotated

import typer

from flipmark.cli.terminal import Network, progress


def command(
    out: Annotated[str, typer.Option(metavar="FILE", help="The XDF file to create.")],
    stream: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Repeat for more; all if not given.")
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Until Ctrl-C if not given.")
    ] = None,
    network: Network = "local",
) -> None:
    """Record LSL streams into an XDF file."""
    from flipmark.acquisition import record

    recorded = record(
        out, streams=stream or (), duration_s=duration, network=network, progress=progress
    )
    for entry in recorded:
        print(f"{entry['name']} ({entry['type']}): {entry['samples']} samples")
    print(f"Recording: {out}")
