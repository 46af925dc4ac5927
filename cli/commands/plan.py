"""Defines `flipmark plan`."""

from collections import Counter
from itertools import groupby
from typing import Annotated

import typer

from flipmark.cli.terminal import (
    AsJson,
    Experiment,
    Participant,
    Refresh,
    counted,
    minutes,
    print_json,
    printable,
)


def command(
    experiment: Experiment,
    participant: Participant = "01",
    refresh: Refresh = None,
    session: Annotated[
        str, typer.Option(metavar="VISIT", help="The visit's number or name.")
    ] = "1",
    as_json: AsJson = False,
) -> None:
    """Show the schedule that a participant will get."""
    from flipmark.experiments import plan

    planned = plan(experiment, participant, refresh_hz=refresh, session=session)
    if as_json:
        return print_json(planned)
    refresh_hz = planned["refresh_hz"]
    print(f"{planned['name']}, participant {planned['participant']}, at {refresh_hz:g} Hz")
    if assigned := planned["assigned"]:
        print(printable(f"Assigned: {', '.join(f'{name} = {v}' for name, v in assigned.items())}"))
    print("Sequence  Repetition  Starts at     Frames  Trials")
    for sequence, members in groupby(planned["trials"], key=lambda trial: trial["sequence"]):
        trials = list(members)
        first = trials[0]
        print(
            f"{sequence:>8}  {first['repetition']:>10}  "
            f"{minutes(first['onset_frame'] / refresh_hz):>11}  {first['frames']:>8}  "
            f"{counted(Counter(trial['label'] for trial in trials))}"
        )
    print(f"Length: {minutes(planned['duration_s'])}, plus the time to read and answer")
    if codes := planned["trigger_codes"]:
        print("Code  Marker")
        for marker, code in codes.items():
            print(printable(f"{code:>4}  {marker}"))
    for warning in planned["warnings"]:
        print(f"Warning: {warning}")
    return None
