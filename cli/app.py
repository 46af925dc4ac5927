"""Gathers the commands, and turns errors into messages and exit statuses."""

import logging
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from flipmark.errors import FlipmarkError, InputError

_COMMANDS = (
    *("demo", "protocols", "new", "schema", "check", "plan", "preview", "run", "simulate"),
    *("console", "monitor", "doctor", "calibrate", "triggers", "record", "replay", "inspect"),
    *("repair", "analyze", "train", "rank", "export"),
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


class _Command(TyperCommand):
    """Makes a command take `--verbose` after its name too."""

    def get_params(self, ctx: Any) -> list[Any]:
        """Return its own options, and that one of `flipmark` itself."""
        shared = ctx.parent.command.params if ctx.parent else []
        return [*super().get_params(ctx), *(each for each in shared if "--verbose" in each.opts)]


for _name in _COMMANDS:
    app.command(_name, cls=_Command)(import_module(f"flipmark.cli.commands.{_name}").command)

_log = logging.getLogger("flipmark")
_terminal = logging.StreamHandler()


def _log_verbosely(asked: bool) -> None:
    """Print all that is logged from now on, if `--verbose` is given."""
    if asked:
        from flipmark.logs import LINE_FORMAT, versions

        _terminal.setFormatter(logging.Formatter(LINE_FORMAT))
        for each in (_log, _terminal):
            each.setLevel(logging.DEBUG)
        _log.debug("%s", versions())


def _print_version(asked: bool) -> None:
    """Print the version and end, if --version was given."""
    if asked:
        from importlib.metadata import version

        print(f"flipmark {version('flipmark')}")
        raise typer.Exit


_VERBOSE = typer.Option(
    "--verbose", callback=_log_verbosely, expose_value=False, help="Print the log, and tracebacks."
)


@app.callback()
def _flipmark(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
    verbose: Annotated[bool, _VERBOSE] = False,
) -> None:
    """Run EEG experiments from YAML files, and analyse them. Start with: flipmark demo"""


def main() -> None:
    """Run the command line, and end with the status that its outcome calls for."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # Not every console can print µ.
    _terminal.setFormatter(logging.Formatter("Warning: %(message)s"))
    _terminal.setLevel(logging.WARNING)
    _log.addHandler(_terminal)
    try:
        app(prog_name="flipmark")
    except FlipmarkError as error:
        _log.debug("The command has failed.", exc_info=True)
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError as error:
        _log.debug("The command has failed.", exc_info=True)
        remedy = "Close other programs, lower --jobs, or use a computer with more memory."
        print(
            f"Error: The memory has run out. {f'{error}. ' * bool(error.args)}{remedy}",
            file=sys.stderr,
        )
        sys.exit(1)
    except SystemExit as stop:
        sys.exit(1 if stop.code == 130 else stop.code)  # typer's status for Ctrl-C.
