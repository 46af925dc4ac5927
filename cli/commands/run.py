from contextlib import ExitStack
from typing import Annotated

import typer

from flipmark.cli.orders import typed_orders
from flipmark.cli.terminal import Experiment, Network, OutFolder, Participant, progress
from flipmark.errors import FlipmarkError


def command(
    experiment: Experiment,
    participant: Participant,
    out: OutFolder,
    device: Annotated[
        str | None, typer.Option(metavar="muse|lsl|simulated", help="Overrides the file's device.")
    ] = None,
    unattended: Annotated[
        bool, typer.Option("--unattended", help="Script the answers, and wait for no one.")
    ] = False,
    headless: Annotated[
        bool, typer.Option("--headless", help="As --unattended, and draw off screen.")
    ] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue this participant's last session.")
    ] = False,
    monitor: Annotated[bool, typer.Option("--monitor", help="Also serve the live page.")] = False,
    ignore_checks: Annotated[
        bool,
        typer.Option("--ignore-checks", help="Record despite a wrong rate, clock or full disk."),
    ] = False,
    network: Network = "local",
) -> None:
    """Run a session, and record it into an XDF file."""
    from flipmark.acquisition.lsl import use_network
    from flipmark.experiments import run
    from flipmark.experiments.presentation.oversight import ENDED_BY_OPERATOR, ORDERS

    use_network(network)
    with ExitStack() as stack:
        if monitor:
            from flipmark.live import monitor_process

            progress(f"Monitor: {stack.enter_context(monitor_process())}")
        if orders := typed_orders():
            progress(f"During the session you can type here: {ORDERS}")
        session = run(
            experiment,
            participant,
            out,
            device=device,
            unattended=unattended,
            headless=headless,
            resume=resume,
            ignore_checks=ignore_checks,
            orders=orders,
            progress=progress,
        )
    if session.path is None:
        print("That session is complete; nothing is left to resume.")
        return
    print(f"Recording: {session.path}")
    print(f"Late frames: {session.late_frames}")
    if not session.completed:
        news = f"The session stopped early: {session.reason}. To continue it, add --resume."
        if session.reason != ENDED_BY_OPERATOR:
            raise FlipmarkError(news)
        print(news)
