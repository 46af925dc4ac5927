"""Defines `flipmark simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from flipmark.cli.terminal import Experiment, OutFolder, progress


def command(
    experiment: Experiment,
    participants: Annotated[int, typer.Option(metavar="N", help="How many sessions to write.")],
    out: OutFolder,
    effect: Annotated[
        float | None,
        typer.Option(metavar="X", help="0 plants nothing; 1, the default, a typical response."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="Seeds the simulated EEG.")] = 0,
) -> None:
    """Write the files that sessions with simulated participants would give."""
    from flipmark.experiments import simulate

    for path in simulate(
        experiment, participants, out, effect=effect, seed=seed, progress=progress
    ):
        print(path)
    print(Path(out, "truth.json"))
