from typing import Annotated

import typer

from flipmark.cli.terminal import Experiment, Network, OutFolder, Participant, progress
from flipmark.errors import FlipmarkError


def command(
    experiment: Experiment,
    participant: Participant,
    out: OutFolder,
    device: Annotated[
        str | None, typer.Option(metavar="lsl|simulated", help="Overrides the file's device.")
    ] = None,
    unattended: Annotated[
        bool, typer.Option("--unattended", help="Script the answers, and wait for no one.")
    ] = False,
    headless: Annotated[
        bool, typer.Option("--headless", help="As --unattended, and draw off screen.")
    ] = False,
    network: Network = "local",
) -> None:
    """Run a session, and record it into an XDF file."""
    from flipmark.experiments import run
    from flipmark.experiments.presentation.dialogues import ENDED_BY_ESCAPE

    session = run(
        experiment,
        participant,
        out,
        device=device,
        unattended=unattended,
        headless=headless,
        network=network,
        progress=progress,
    )
    print(f"Recording: {session.path}")
    print(f"Late frames: {session.late_frames}")
    if session.reason == ENDED_BY_ESCAPE:
        print("The session was ended with Escape before its last step.")
    elif not session.completed:
        raise FlipmarkError(f"The session stopped early: {session.reason}")
