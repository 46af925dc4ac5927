"""Serves the operator's live page, which knows only what it reads from LSL."""
