"""Gathers the commands, and turns errors into messages and exit statuses."""

import sys
from importlib import import_module
from typing import Annotated

import typer

from flipmark.errors import FlipmarkError, InputError

_COMMANDS = (
    *("demo", "protocols", "new", "schema", "check", "plan", "run", "simulate"),
    *("monitor", "calibrate", "record", "replay", "inspect", "repair", "analyze", "train", "rank"),
    "export",
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _name in _COMMANDS:
    app.command(_name)(import_module(f"flipmark.cli.commands.{_name}").command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"flipmark {version('flipmark')}")
        raise typer.Exit


@app.callback()
def _flipmark(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Run EEG experiments from YAML files, and analyse them. Start with: flipmark demo"""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # Not every console can print µ.
    try:
        app(prog_name="flipmark")
    except FlipmarkError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as stop:
        sys.exit(1 if stop.code == 130 else stop.code)  # typer's status for Ctrl-C.
