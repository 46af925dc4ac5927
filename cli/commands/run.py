"""Defines `flipmark run`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from flipmark.cli.orders import typed_orders
from flipmark.cli.terminal import Experiment, Network, OutFolder, Participant, progress
from flipmark.errors import FlipmarkError, InputError


def command(
    experiment: Experiment,
    participant: Participant,
    out: OutFolder,
    session: Annotated[
        str | None,
        typer.Option(metavar="VISIT", help="The visit's number or name; by default the next."),
    ] = None,
    device: Annotated[
        str | None, typer.Option(metavar="KIND", help="Overrides the file's, such as simulated.")
    ] = None,
    trigger_port: Annotated[
        str | None, typer.Option(metavar="PORT", help="Overrides the file's; none sends none.")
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
    accept_flash_risk: Annotated[
        bool,
        typer.Option("--accept-flash-risk", help="Show a protocol that fails the flash audit."),
    ] = False,
    allow_placeholders: Annotated[
        bool,
        typer.Option("--allow-placeholders", help="Show placeholder pictures on a real device."),
    ] = False,
    model: Annotated[
        Path | None,
        typer.Option("--model", metavar="MODEL", help="Highlight the surprises that it detects."),
    ] = None,
    network: Network = "local",
) -> None:
    """Run a session, and record it into an XDF file."""
    from flipmark.acquisition.lsl import use_network
    from flipmark.experiments import run
    from flipmark.experiments.presentation.control import ENDED_BY_OPERATOR, ORDERS

    use_network(network)
    if not (unattended or headless) and sys.stdin and sys.stdin.isatty():
        _ask_about_id(Path(out), participant, is_known_to_return=resume or session is not None)
        accept_flash_risk = accept_flash_risk or _ask_about_flashes(experiment, participant)
    with ExitStack() as stack:
        detector = None
        if model:
            from flipmark.live import live_detector

            detector = stack.enter_context(live_detector(model))
        if monitor:
            from flipmark.live import monitor_process

            progress(f"Monitor: {stack.enter_context(monitor_process())}")
        if orders := typed_orders():
            progress(f"During the session you can type here: {ORDERS}")
            if not (unattended or headless):
                progress(
                    "That takes the keyboard from the participant, until you click their window."
                )
        result = run(
            experiment,
            participant,
            out,
            session=session,
            device=device and device.lower(),
            trigger_port=trigger_port,
            unattended=unattended,
            headless=headless,
            resume=resume,
            ignore_checks=ignore_checks,
            accept_flash_risk=accept_flash_risk,
            allow_placeholders=allow_placeholders,
            orders=orders,
            detector=detector,
            progress=progress,
        )
    if result.path is None:
        print("That session is complete; nothing is left to resume.")
        return
    print(f"Recording: {result.path}")
    print(f"Late frames: {result.late_frames}")
    if not result.completed:
        news = f"The session stopped early: {result.reason}. To continue it, add --resume."
        if result.reason != ENDED_BY_OPERATOR:
            raise FlipmarkError(news)
        print(news)


def _ask_about_id(out: Path, participant: str, *, is_known_to_return: bool) -> None:
    """Have the operator confirm an id that was used, or is like one that was."""
    from flipmark.experiments.sessions.identity import id_doubt
    from flipmark.participants import participant_id

    if doubt := id_doubt(out, participant_id(participant), is_known_to_return=is_known_to_return):
        progress(f"{doubt}\nIs the id {participant} right? Type yes:")
        if not _is_affirmed():
            raise InputError(
                "The id was not confirmed, so nothing was recorded. Give the right one."
            )


def _is_affirmed() -> bool:
    """Read the operator's answer, and tell whether it is yes."""
    return sys.stdin.readline().strip().lower() in ("yes", "y")


def _ask_about_flashes(experiment: str, participant: str) -> bool:
    """Ask the operator to accept a flash risk, and return False if there is none."""
    from flipmark.experiments.audits import flash_risk
    from flipmark.experiments.definition.loader import load_experiment
    from flipmark.experiments.planning import assumed_refresh_hz, make_schedule
    from flipmark.participants import participant_id
    from flipmark.stimuli.display.psychopy_setup import require_screen

    loaded = load_experiment(experiment, decode_pictures=True, progress=progress)
    require_screen()
    schedule = make_schedule(loaded, participant_id(participant), assumed_refresh_hz(loaded))
    if not (risk := flash_risk(loaded, schedule)):
        return False
    progress(f"Flash risk: {risk}")
    progress("Has the participant been screened for photosensitivity, and consented? Type yes:")
    if not _is_affirmed():
        raise InputError(
            "The flash risk was not accepted, so nothing was shown. "
            "Slow the pictures down or make them smaller."
        )
    return True
