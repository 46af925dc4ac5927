"""Defines `flipmark export`."""

from typing import Annotated

import typer

from flipmark.cli.reading_options import (
    Channels,
    Events,
    Groups,
    Labels,
    Profile,
    Rate,
    Stream,
    Unit,
    parse_device,
    parse_labels,
)
from flipmark.cli.terminal import AsJson, OutFolder, print_json, printable, progress
from flipmark.errors import InputError


def command(
    kind: Annotated[str, typer.Argument(metavar="bids", help="The format.")],
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files or folders.")],
    out: OutFolder,
    line_hz: Annotated[float | None, typer.Option(metavar="50|60", help="The mains.")] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The reference electrode; a Muse's is Fpz.")
    ] = None,
    groups: Groups = None,
    participant: Annotated[
        str | None, typer.Option(metavar="ID", help="For files that do not name one.")
    ] = None,
    task: Annotated[
        str | None, typer.Option(metavar="NAME", help="For files that do not name one.")
    ] = None,
    labels: Labels = None,
    stream: Stream = None,
    profile: Profile = None,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
    events: Events = None,
    as_json: AsJson = False,
) -> None:
    """Write recordings as a BIDS data set, without host names, user names or addresses."""
    if kind.lower() != "bids":
        raise InputError(f"There is no format '{kind}'. Use: flipmark export bids PATH --out DIR")
    names, device = parse_labels(labels), parse_device(stream, profile, channels, unit)

    from flipmark.analysis import export_bids

    exported = export_bids(
        paths,
        out,
        labels=names,
        device=device | {"rate_hz": rate},
        events=events,
        groups=groups,
        participant=participant,
        task=task,
        line_hz=line_hz,
        reference=reference,
        progress=progress,
    )
    if as_json:
        return print_json(exported)
    for warning in exported["warnings"]:
        print(f"Warning: {printable(warning)}")
    print(f"{len(exported['recordings'])} recording(s) are in {out}.")
    print("Before you publish, complete its README and dataset_description.json.")
    return None
