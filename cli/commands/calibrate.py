"""Defines `flipmark calibrate`."""

from typing import Annotated

import typer

from flipmark.cli.terminal import AsJson, Network, print_json, progress


def command(
    experiment: Annotated[
        str | None, typer.Argument(metavar="[EXPERIMENT]", help="Use this file's display settings.")
    ] = None,
    stream: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The LSL stream with the photodiode or the cable."),
    ] = None,
    channel: Annotated[
        str | None, typer.Option(metavar="LABEL", help="Its channel, by label or number.")
    ] = None,
    flashes: Annotated[int, typer.Option(metavar="N", help="How often to flash, or click.")] = 40,
    sound: Annotated[
        bool, typer.Option("--sound", help="Measure the sound instead, through a loop-back cable.")
    ] = False,
    network: Network = "local",
    as_json: AsJson = False,
) -> None:
    """Measure the display's latency with a photodiode, or the sound's with a cable."""
    from flipmark.experiments import calibrate

    found = calibrate(
        experiment,
        stream=stream,
        channel=channel,
        flashes=flashes,
        sound=sound,
        network=network,
        progress=progress,
    )
    if as_json:
        return print_json(found)
    signals, device = ("clicks", "sound output") if sound else ("flashes", "display")
    print(
        f"Latency: {1000 * found['latency_s']:.1f} ms, from {found['seen']} of {flashes} {signals}"
    )
    print(f"Jitter (SD): {1000 * found['latency_sd_s']:.1f} ms")
    print(f"Stored in {found['stored_in']}. Later sessions on this {device} will record it.")
    return None
