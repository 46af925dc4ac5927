"""Declares the options that say how recordings are read, which several commands share."""

from typing import Annotated, Any

import typer

from flipmark.errors import InputError

Labels = Annotated[
    str | None, typer.Option(metavar="1=standard,2=target", help="Names for the marker codes.")
]
Stream = Annotated[str | None, typer.Option(metavar="NAME", help="The stream that is the EEG.")]
Profile = Annotated[str | None, typer.Option(metavar="NAME", help="The device, such as unicorn.")]
Channels = Annotated[
    str | None, typer.Option(metavar="Fz,Cz|1=Fz,2=Cz", help="Labels for the EEG's columns.")
]
Unit = Annotated[str | None, typer.Option(metavar="uV|mV|V", help="The EEG's true unit.")]
Rate = Annotated[
    float | None, typer.Option(metavar="HZ", help="The sampling rate of a file without time.")
]
Events = Annotated[
    str | None, typer.Option(metavar="TABLE", help="Columns onset, duration and label.")
]
Groups = Annotated[str | None, typer.Option(metavar="TABLE", help="Columns participant and group.")]
Surprises = Annotated[
    str | None, typer.Option(metavar="120,350|CLIP=120", help="The frames that are surprises.")
]


def parse_device(
    stream: str | None, profile: str | None, channels: str | None, unit: str | None
) -> dict[str, Any]:
    """Turn the options that describe the EEG into the `device` argument of `load`."""
    labels: Any = channels and [label.strip() for label in channels.split(",")]
    if channels and "=" in channels:
        labels = parse_labels(channels, "--channels", "1=Fz,2=Cz")
    profile = profile and profile.lower()
    return {"stream": stream, "profile": profile, "channels": labels or None, "unit": unit}


def parse_labels(
    typed: str | None,
    option: str = "--labels",
    example: str = "1=standard,2=target",
    form: str = "CODE=NAME",
) -> dict[str, str] | None:
    """Turn an option's "1=standard,2=target" into a mapping, or say how to write it."""
    if typed is None:
        return None
    names: dict[str, str] = {}
    for pair in typed.split(","):
        code, _, name = (part.strip() for part in pair.rpartition("="))
        if not code or not name:
            raise InputError(f"{option} has '{pair}'. Write {form}, as in {example}.")
        if names.setdefault(code, name) != name:
            raise InputError(f"{option} names the code {code} twice. Give each code one name.")
    return names
