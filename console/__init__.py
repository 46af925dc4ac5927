"""Runs a study from the browser: its roster, set-up, sessions and results."""

from flipmark.console.launching import console

__all__ = ["console"]
