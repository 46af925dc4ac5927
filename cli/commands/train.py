"""Defines `flipmark train`."""

from typing import Annotated

import typer

from flipmark.cli.commands.analyze import detection_lines
from flipmark.cli.reading_options import (
    Channels,
    Labels,
    Profile,
    Stream,
    Surprises,
    Unit,
    parse_device,
    parse_labels,
)
from flipmark.cli.terminal import AsJson, counted, print_json, printable, progress


def command(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files or folders.")],
    out: Annotated[str, typer.Option("--out", metavar="MODEL", help="The new model file.")],
    labels: Labels = None,
    stream: Stream = None,
    profile: Profile = None,
    channels: Channels = None,
    unit: Unit = None,
    surprises: Surprises = None,
    as_json: AsJson = False,
) -> None:
    """Fit a decoder on labelled recordings, for rank or run --model to use."""
    names, device = parse_labels(labels), parse_device(stream, profile, channels, unit)

    from flipmark.analysis import train

    results = train(paths, out, labels=names, device=device, surprises=surprises, progress=progress)
    if as_json:
        return print_json(results)
    lines = [
        f"Events: {counted(results['events'])}",
        f"Channels: {', '.join(results['channels'])} at {results['rate_hz']:g} Hz",
    ]
    if decoding := results["decoding"]:
        lines.append(
            f"Decoding: {decoding['metric']} {decoding['score']:.3f} (chance "
            f"{decoding['chance']:.2f}; held out: {decoding['held_out']})"
        )
    lines += detection_lines(results)
    lines += [f"Warning: {warning}" for warning in results["warnings"]]
    print("\n".join(map(printable, [*lines, f"Model: {results['model']}"])))
    return None
