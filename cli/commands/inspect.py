"""Defines `flipmark inspect`."""

from typing import Annotated

import typer

from flipmark.cli.terminal import AsJson, counted, minutes, print_json, printable

_MOST_LABELS = 12


def command(
    file: Annotated[str, typer.Argument(help="A recording.")], as_json: AsJson = False
) -> None:
    """Say what is in a recording, and what is wrong with it."""
    from flipmark.analysis import inspect

    found = inspect(file)
    if as_json:
        return print_json(found)
    lines = [f"{found['file']} ({found['format'].upper()})"]
    for stream in found["streams"]:
        rate = f"{stream['nominal_srate']:g} Hz" if stream["nominal_srate"] else "irregular"
        lines.append(
            f"  '{stream['name']}' ({stream['type'] or 'no type'}): {stream['sample_count']:,} "
            f"samples of {stream['channel_count']} × {stream['channel_format']}, {rate}"
        )
    if session := found["session"]:
        whole = (
            f", with {len(session['whole_sequences'])} of {session['sequences']} sequences whole"
        )
        lines.append(
            f"Session: {session['task']}, participant {session['participant']}, run "
            f"{session['run']}{whole * bool(session['sequences'])}"
        )
    if eeg := found["eeg"]:
        lines.append(
            f"EEG{' (simulated)' * eeg['simulated']}: {minutes(eeg['duration_s'])} at "
            f"{eeg['rate_hz']:g} Hz (measured {eeg['measured_rate_hz']:.2f}), "
            f"{eeg['lost_samples']:,} samples lost; {', '.join(eeg['channels'])}"
        )
    commonest = dict(list(found["events"].items())[:_MOST_LABELS])
    rest = len(found["events"]) - len(commonest)
    lines.append(f"Events: {counted(commonest)}" + f", and {rest} more kinds" * bool(rest))
    lines += [f"Warning: {text}" for text in found["warnings"]] or ["Nothing is wrong with it."]
    if found["damaged"]:
        lines.append(
            "flipmark reads it as it is. For other programs: flipmark repair FILE --out FILE"
        )
    print("\n".join(map(printable, lines)))
    return None
