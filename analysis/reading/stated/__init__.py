"""Reads what the user states beside the recordings: events and groups."""
