"""Provides the `flipmark` command.

Each command imports its work late, so that `--help` is quick.
"""

__all__ = ["main"]


def main() -> None:
    """Run the command. Ctrl-C is taken care of before anything else is imported."""
    try:
        from flipmark.cli.interruption import quiet_interrupts

        with quiet_interrupts():
            from flipmark.cli import app

            app.main()
    except KeyboardInterrupt:
        raise SystemExit(1) from None
