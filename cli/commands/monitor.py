"""Defines `flipmark monitor`."""

from typing import Annotated

import typer

from flipmark.cli.terminal import Network, progress


def command(
    port: Annotated[
        int | None, typer.Option(metavar="N", help="8765 if not given, or any if that is busy.")
    ] = None,
    network: Network = "local",
) -> None:
    """Show the EEG and the session on a live web page, until Ctrl-C."""
    from flipmark.live import monitor

    def announce(url: str) -> None:
        """Print the page's address."""
        print(f"Monitor: {url}", flush=True)
        progress("Open it in a browser on this computer. Ctrl-C ends the monitor, not the session.")

    monitor(port, network=network, on_ready=announce)
