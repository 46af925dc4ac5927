"""Defines `flipmark preview`."""

from pathlib import Path
from typing import Annotated

import typer

from flipmark.cli.terminal import Experiment, Participant, Refresh


def command(
    experiment: Experiment,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A PNG, SVG or PDF file, or a folder.")
    ] = None,
    participant: Participant = "01",
    refresh: Refresh = None,
) -> None:
    """Draw each kind of trial, screen by screen with its durations."""
    from flipmark.experiments import preview

    print(preview(experiment, out, participant=participant, refresh_hz=refresh))
