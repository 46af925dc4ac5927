"""Defines `flipmark console`."""

from typing import Annotated

import typer

from flipmark.cli.terminal import Network, progress


def command(
    study: Annotated[
        str, typer.Argument(metavar="STUDY", help="The study's folder; it may be new.")
    ],
    port: Annotated[
        int | None, typer.Option(metavar="N", help="8766 if not given, or any if that is busy.")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    listen: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Also serve a tablet, at this computer's IP address."),
    ] = None,
    headless: Annotated[
        bool, typer.Option("--headless", help="Run sessions off screen, with scripted answers.")
    ] = False,
    network: Network = "local",
) -> None:
    """Run a study from the browser: roster, set-up, sessions and results."""
    from flipmark.console import console

    progress("Whoever has the address can run the study. Ctrl-C ends the console, not a session.")
    if listen:
        progress("The tablet's connection is not encrypted. Use it only on the lab's own network.")
    console(
        study,
        port=port,
        browser=not no_browser,
        listen=listen,
        headless=headless,
        network=network,
        on_ready=lambda url: print(f"Console: {url}", flush=True),
    )
