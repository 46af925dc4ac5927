"""Defines `flipmark repair`."""

from typing import Annotated

import typer

from flipmark.cli.terminal import AsJson, print_json, printable


def command(
    file: Annotated[str, typer.Argument(help="A damaged XDF file. It is left as it is.")],
    out: Annotated[str, typer.Option(metavar="FILE", help="The XDF file to create.")],
    as_json: AsJson = False,
) -> None:
    """Write a whole copy of a damaged XDF file."""
    from flipmark.analysis import repair

    done = repair(file, out)
    if as_json:
        return print_json(done)
    lines = done["damage"] or ["No damage was found."]
    lines += [f"'{each['name']}': {each['samples']:,} samples kept" for each in done["streams"]]
    print("\n".join(map(printable, [*lines, f"Whole copy: {out}"])))
    return None
