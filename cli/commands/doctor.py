"""Defines `flipmark doctor`."""

from pathlib import Path
from typing import Annotated

import typer

from flipmark.cli.terminal import AsJson, Network, print_at_once, print_json


def command(
    experiment: Annotated[
        str | None, typer.Argument(metavar="[EXPERIMENT]", help="Try this file's screen and ports.")
    ] = None,
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="Try the disk of this folder.")
    ] = Path(),
    headless: Annotated[bool, typer.Option("--headless", help="Open no window.")] = False,
    network: Network = "local",
    as_json: AsJson = False,
) -> None:
    """Try this computer: screen, keyboard, sound, LSL, ports, Bluetooth and disk."""
    from flipmark.experiments import doctor
    from flipmark.progress import silent

    say = silent if as_json else print_at_once
    found = doctor(experiment, out_dir=out, headless=headless, network=network, progress=say)
    if as_json:
        print_json(found)
