"""Runs a whole session, from the checks before it to the closed file."""
