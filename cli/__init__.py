"""The `flipmark` command. Each command imports its work late, so that `--help` is quick."""

from flipmark.cli.app import main

__all__ = ["main"]
